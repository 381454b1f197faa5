#include "population.hpp"

#include <array>

namespace pasde::detail {
namespace {

// Up to so many, comparing all pairs in vectors is faster than merging.
constexpr std::size_t kMostCounted = 256;

}  // namespace

void Population::draw_uniform(double* row) const {
  const Box& box = workspace_.box;
  for (std::size_t j = 0; j < box.dimension; ++j) {
    const double x = box.low[j] + (workspace_.random.uniform() * (box.high[j] - box.low[j]));
    row[j] = std::min(x, box.high[j]);  // equation 1
  }
}

void Population::challenge_worst(Member& newcomer) {
  Member& loser = members_[worst()];
  if (ranking_.better(newcomer.fitness, loser.fitness)) std::swap(loser, newcomer);
}

void Population::keep(const std::uint32_t* places, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) moved_[i] = std::exchange(members_[places[i]], {});
  // The rows of those left out go behind, to be used again.
  Member* behind = moved_ + count;
  for (std::size_t i = 0; behind != moved_ + size_; ++i) {
    *behind = members_[i];
    behind += members_[i].row != nullptr ? 1 : 0;
  }
  std::copy_n(moved_, size_, members_);
  size_ = count;
}

std::size_t Population::best() const {
  std::size_t best = 0;
  Fitness least = members_[0].fitness;
  for (std::size_t i = 1; i < size_; ++i) {
    if (!ranking_.better(members_[i].fitness, least)) continue;
    best = i;
    least = members_[i].fitness;
  }
  return best;
}

std::size_t Population::worst() const {
  const auto better = [&](const Member& a, const Member& b) {
    return ranking_.better(a.fitness, b.fitness);
  };
  return static_cast<std::size_t>(std::max_element(members_, members_ + size_, better) - members_);
}

// A stable merge sort that works from both ends and does not branch on the keys. std::stable_sort
// allocates, and std::sort spends most of its time on mispredicted branches.
void Population::sort_keys(SortKey* keys, std::size_t count) {
  if (count < 2) return;
  if (count == 2) {
    const std::size_t first = keys[1].key < keys[0].key ? 1 : 0;
    const SortKey second = keys[1 - first];
    keys[0] = keys[first];
    keys[1] = second;
    return;
  }
  const std::size_t half = count / 2;
  sort_keys(keys, half);
  sort_keys(keys + half, count - half);
  std::size_t left = 0;
  std::size_t right = half;
  std::size_t left_end = half;
  std::size_t right_end = count;
  for (std::size_t i = 0; i < half; ++i) {
    const std::size_t take_right = keys[right].key < keys[left].key ? 1 : 0;
    spare_keys_[i] = keys[left + ((right - left) * take_right)];
    right += take_right;
    left += 1 - take_right;
    const std::size_t take_left = keys[right_end - 1].key < keys[left_end - 1].key ? 1 : 0;
    spare_keys_[count - 1 - i] = keys[right_end - 1 - ((right_end - left_end) * take_left)];
    left_end -= take_left;
    right_end -= 1 - take_left;
  }
  if (count % 2 == 1) spare_keys_[half] = keys[left < left_end ? left : right];
  std::copy_n(spare_keys_, count, keys);
}

// By value alone. Equals have the same count, and take its places in turn.
void Population::sort_by_counting() {
  std::array<double, kMostCounted> values;
  std::array<std::uint64_t, kMostCounted> lower;
  std::array<std::uint8_t, kMostCounted> taken{};
  for (std::size_t i = 0; i < padded(size_); ++i) {
    values[i] = i < size_ ? members_[i].fitness.value : 0.0;
  }
  workspace_.kernels.count_lower(lower.data(), values.data(), size_);
  for (std::uint32_t i = 0; i < size_; ++i) order_[lower[i] + taken[lower[i]]++] = i;
}

std::uint32_t* Population::sort() {
  bool any_excess = false;
  for (std::size_t i = 0; i < size_ && !any_excess; ++i) {
    any_excess = members_[i].fitness.violation > ranking_.tolerance;
  }
  if (!any_excess && size_ <= kMostCounted && workspace_.kernels.count_lower != nullptr) {
    sort_by_counting();
    return order_;
  }
  for (std::uint32_t i = 0; i < size_; ++i) keys_[i] = {members_[i].fitness.value, i};
  sort_keys(keys_, size_);
  if (any_excess) {
    for (std::size_t i = 0; i < size_; ++i) {
      keys_[i].key = ranking_.excess(members_[keys_[i].place].fitness);
    }
    sort_keys(keys_, size_);
  }
  for (std::size_t i = 0; i < size_; ++i) order_[i] = keys_[i].place;
  return order_;
}

void Population::centre(double* row) {
  const Box& box = workspace_.box;
  const std::uint32_t* order = sort();
  const std::size_t count = (size_ + 1) / 2;
  const double weight = 1.0 / static_cast<double>(count);
  std::fill_n(row, box.stride, 0.0);
  for (std::size_t i = 0; i < count; ++i) {
    workspace_.kernels.combine_rows(row, row, &weight, members_[order[i]].row, 1, 0, box.stride);
  }
  for (std::size_t j = 0; j < box.dimension; ++j) row[j] = clip(row[j], box.low[j], box.high[j]);
}

void Population::relax(double progress) {
  if (workspace_.n_constraints == 0) return;
  if (progress == 0.0) {
    for (std::uint32_t i = 0; i < size_; ++i) keys_[i] = {members_[i].fitness.violation, i};
    sort_keys(keys_, size_);
    const double violation = keys_[size_ / kTolerantOneIn].key;
    first_tolerance_ = violation < kInfinity ? violation : 0.0;
  }
  const double left = clip(1.0 - (progress / kStrictFrom), 0.0, 1.0);
  ranking_.tolerance = first_tolerance_ * square(square(square(left)));
}

void Population::inspect(Inspector& inspector) const {
  for (std::size_t i = 0; i < size_; ++i) inspector.member("population", members_[i]);
  inspector.number("tolerance", ranking_.tolerance);
}

void Population::transfer(Stream& stream) {
  stream.bounded(size_, capacity_);
  for (std::size_t i = 0; i < size_; ++i) members_[i].transfer(stream, workspace_.box);
  stream.values(ranking_.tolerance, first_tolerance_);
  stream.require(std::isfinite(ranking_.tolerance) && std::isfinite(first_tolerance_));
}

}  // namespace pasde::detail
