#include "front/pareto_set.hpp"

#include <algorithm>
#include <cassert>

namespace pasde::detail {
namespace {

// One in so many members goes when the set is thinned, so that their distances are measured seldom.
constexpr std::size_t kThinnedOneIn = 10;

void lower(double* corner, const double* other, std::size_t count) {
  for (std::size_t j = 0; j < count; ++j) corner[j] = std::min(corner[j], other[j]);
}

}  // namespace

ParetoSet::ParetoSet(Arena& arena, std::size_t objectives, std::size_t payload, std::size_t limit,
                     bool strict)
    : arena_(arena), k_(objectives), width_(payload), limit_(limit), strict_(strict) {
  assert(limit >= objectives);
  for (std::size_t i = 0; arena.live() && i <= limit; ++i) entries_[i] = {i, 0};
}

std::size_t ParetoSet::rank(double first_cost) const {
  const auto is_before = [&](const Entry& entry) {
    return costs(static_cast<std::size_t>(&entry - entries_))[0] <= first_cost;
  };
  return static_cast<std::size_t>(std::partition_point(entries_, entries_ + size_, is_before) -
                                  entries_);
}

bool ParetoSet::admits(const double* point) const {
  const std::size_t place = rank(point[0]);
  if (!strict_ || births_ <= limit_) {
    // With two objectives, the last of those before it is also the best of them in the second.
    for (std::size_t i = place; i-- > (k_ == 2 && place > 0 ? place - 1 : 0);) {
      if (covers(costs(i), point, k_)) return false;
    }
    return true;
  }
  bool guarded = false;
  for (std::size_t i = place; i-- > 0 && !guarded;) guarded = covers(guard(i), point, k_);
  for (std::size_t i = place; i < size_ && !guarded; ++i) guarded = covers(guard(i), point, k_);
  if (!guarded) return true;
  // Nothing that was ever offered dominates a member, nor then a point that dominates one.
  const std::size_t beaten = next_covered(point, place_for(point));
  return beaten < size_ && !covers(costs(beaten), point, k_);
}

// Before all that it could cover.
std::size_t ParetoSet::place_for(const double* point) const {
  std::size_t place = rank(point[0]);
  while (place > 0 && costs(place - 1)[0] == point[0]) --place;
  return place;
}

// The size if there is none. With two objectives, those that it covers come first.
std::size_t ParetoSet::next_covered(const double* point, std::size_t from) const {
  for (std::size_t i = from; i < size_ && (k_ > 2 || i == from); ++i) {
    if (covers(point, costs(i), k_)) return i;
  }
  return size_;
}

void ParetoSet::move(std::size_t from, std::size_t to, std::size_t count) {
  std::memmove(costs_ + (to * k_), costs(from), count * k_ * sizeof(double));
  if (strict_) std::memmove(guard(to), guard(from), count * k_ * sizeof(double));
  std::memmove(entries_ + to, entries_ + from, count * sizeof(Entry));
}

void ParetoSet::remove(std::size_t i) {
  const Entry gone = entries_[i];
  move(i + 1, i, --size_ - i);
  entries_[size_] = gone;
}

bool ParetoSet::offer(const double* point, const double* numbers) {
  if (!admits(point)) return false;
  Costs corner{};
  std::copy_n(point, k_, corner.data());
  const std::size_t place = place_for(point);
  for (std::size_t i = next_covered(point, place); i < size_; i = next_covered(point, i)) {
    lower(corner.data(), guard(i), k_);
    remove(i);
  }
  const std::size_t slot = entries_[size_].slot;
  move(place, place + 1, size_++ - place);
  entries_[place] = {slot, ++births_};
  std::copy_n(corner.data(), k_, guard(place));
  std::copy_n(point, k_, costs_ + (place * k_));
  std::copy_n(numbers, width_, payload(place));
  if (size_ > limit_) thin();
  return true;
}

// Looks outwards in the order of the first cost, until that alone is too far off.
void ParetoSet::find_nearest(std::size_t i, const Frame& units) {
  Spacing& own = spacings_[i];
  own = {i, kInfinity, own.is_end, false};
  const auto apart = [&](std::size_t other, std::size_t j) {
    return clip(square((costs(i)[j] - costs(other)[j]) * units.scale[j]), 0.0, Frame::kFarthest);
  };
  for (const bool upwards : {true, false}) {
    for (std::size_t other = i; upwards ? ++other < size_ : other-- > 0;) {
      double distance2 = apart(other, 0);
      if (distance2 >= own.distance2) break;
      for (std::size_t j = 1; j < k_ && distance2 < own.distance2; ++j)
        distance2 += apart(other, j);
      if (distance2 >= own.distance2 || spacings_[other].dropped) continue;
      own.nearest = other;
      own.distance2 = distance2;
    }
  }
}

// Of the closest two, a strict set drops the younger, so that its spacing never drifts. Any other
// drops the one that lies further back.
std::size_t ParetoSet::most_crowded(const Frame& units) const {
  const auto is_weaker = [&](std::size_t a, std::size_t b) {
    double lag = 0.0;
    for (std::size_t j = 0; j < k_; ++j) lag += (costs(a)[j] - costs(b)[j]) * units.scale[j];
    return strict_ ? entries_[a].birth > entries_[b].birth : lag > 0.0;
  };
  std::size_t found = size_;
  double least = kInfinity;
  for (std::size_t i = 0; i < size_; ++i) {
    const Spacing& spacing = spacings_[i];
    if (spacing.distance2 > least || spacing.is_end || spacing.dropped) continue;
    if (found < size_ && spacing.distance2 == least && !is_weaker(i, found)) continue;
    least = spacing.distance2;
    found = i;
  }
  return found;
}

void ParetoSet::thin() {
  const Frame units = frame();
  std::fill_n(spacings_, size_, Spacing{});
  for (std::size_t j = 0; j < k_; ++j) {
    spacings_[place_of_least(size_, [&](std::size_t i) { return costs(i)[j]; })].is_end = true;
  }
  for (std::size_t i = 0; i < size_; ++i) find_nearest(i, units);
  for (std::size_t left = 1 + ((limit_ - k_) / kThinnedOneIn); left > 0;) {
    // Distances only grow, so one needs measuring again only when it would decide.
    const std::size_t i = most_crowded(units);
    const std::size_t heir = spacings_[i].nearest;
    if (spacings_[heir].dropped) {
      find_nearest(i, units);
      continue;
    }
    if (strict_) lower(guard(heir), guard(i), k_);
    spacings_[i].dropped = true;
    if (spacings_[heir].nearest == i) find_nearest(heir, units);
    --left;
  }
  std::size_t kept = 0;
  for (std::size_t i = 0; i < size_; ++i) {
    if (spacings_[i].dropped) continue;
    const Entry freed = entries_[kept];
    move(i, kept++, 1);
    entries_[i] = freed;
  }
  size_ = kept;
}

void ParetoSet::copy_from(const ParetoSet& other) {
  size_ = other.size_;
  births_ = other.births_;
  std::copy_n(other.costs_, size_ * k_, costs_);
  std::copy_n(other.guards_, size_ * k_, guards_);
  std::copy_n(other.entries_, limit_ + 1, entries_);
  for (std::size_t i = 0; i < size_; ++i) std::copy_n(other.payload(i), width_, payload(i));
}

Frame ParetoSet::frame() const {
  Frame frame;
  for (std::size_t j = 0; j < k_; ++j) {
    Range range;
    for (std::size_t i = 0; i < size_; ++i) range.include(costs(i)[j]);
    frame.ideal[j] = range.least();
    frame.scale[j] = range.scale();
  }
  return frame;
}

std::size_t ParetoSet::balanced() const {
  const Frame units = frame();
  const auto rating = [&](std::size_t i) {
    std::pair<double, double> worst_and_sum{0.0, 0.0};
    for (std::size_t j = 0; j < k_; ++j) {
      const double cost = costs(i)[j];
      const double place = cost == kInfinity ? Frame::kFarthest : units.place(cost, j);
      worst_and_sum.first = std::max(worst_and_sum.first, place);
      worst_and_sum.second += std::max(place, 0.0);
    }
    return worst_and_sum;
  };
  return place_of_least(size_, rating, 0, std::pair{kInfinity, kInfinity});
}

void ParetoSet::transfer(Stream& stream) {
  stream.bounded(size_, limit_);
  stream.counters(births_);
  stream.require(births_ >= size_);
  for (std::size_t i = 0; i < size_; ++i) {
    stream.values(entries_[i].birth);
    stream.array(costs_ + (i * k_), k_);
    if (strict_) stream.array(guard(i), k_);
    stream.array(payload(i), width_);
    for (std::size_t j = 0; j < k_; ++j) stream.require(guard(i)[j] <= costs(i)[j]);
    stream.require(i == 0 || costs(i - 1)[0] <= costs(i)[0]);
  }
}

}  // namespace pasde::detail
