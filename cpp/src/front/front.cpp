#include "front/front.hpp"

namespace pasde::detail {

Front::Front(Arena& arena, const Options& options, std::size_t width, std::size_t limit, Use use)
    : k_(options.n_objectives),
      m_(options.n_constraints),
      width_(width),
      use_(use),
      most_tallies_(options.noisy ? kMostTallies : 0),
      set_(arena, k_, payload(), options.noisy ? std::min(limit, kMostTallies) : limit,
           use == Use::kReported && !options.noisy),
      scratch_(arena.take<double>(payload())),
      tallies_(arena.take<double>(std::uint64_t{most_tallies_} * (payload() + k_))),
      keys_(arena.take<std::uint64_t>(most_tallies_)) {}

void Front::fill(double* numbers, const double* point, const Evaluated& evaluated) const {
  numbers = std::copy_n(point, width_, numbers);
  numbers = std::copy_n(evaluated.constraints, m_, numbers);
  *std::fill_n(numbers, k_, kNaN) = 0.0;
}

bool Front::offer(const double* point, const Evaluated& evaluated, std::uint64_t key) {
  const double* costs = evaluated.costs;
  if (most_tallies_ == 0) {
    if (evaluated.fitness.violation > 0.0) return false;
    fill(scratch_, point, evaluated);
    return set_.offer(costs, scratch_);
  }
  auto i = static_cast<std::size_t>(std::find(keys_, keys_ + tallied_, key) - keys_);
  const bool is_new = i == tallied_;
  if (is_new) {
    if (evaluated.fitness.violation > 0.0) return false;
    i = tallied_ < most_tallies_ ? tallied_++ : weakest();
    keys_[i] = key;
    fill(tally(i), point, evaluated);
    std::copy_n(costs, k_, means(i));
  } else {
    add_repeat(i, evaluated);
  }
  rebuild();
  return is_new && count_better(i) == 0;
}

void Front::add_repeat(std::size_t i, const Evaluated& evaluated) {
  const double n = count(i) += 1.0;
  double* constraints = tally(i) + width_;
  double* squares = constraints + m_;
  for (std::size_t c = 0; c < m_; ++c) add_sample(n, evaluated.constraints[c], constraints[c]);
  for (std::size_t j = 0; j < k_; ++j) add_sample(n, evaluated.costs[j], means(i)[j], squares + j);
}

std::size_t Front::count_better(std::size_t i) const {
  if (violation(i) > 0.0) return tallied_;
  std::size_t better = 0;
  for (std::size_t other = 0; other < tallied_; ++other) {
    if (other != i && covers(means(other), means(i), k_) && violation(other) == 0.0) ++better;
  }
  return better;
}

// The one that most others dominate. Each repeat makes up for one of those, as they may be lucky.
// If none is dominated, it is one of the closest two.
std::size_t Front::weakest() const {
  Frame frame;
  for (std::size_t j = 0; j < k_; ++j) {
    Range range;
    for (std::size_t i = 0; i < tallied_; ++i) range.include(means(i)[j]);
    frame.scale[j] = range.scale();
  }
  std::size_t worst = 0;
  std::pair<double, double> weakness{-kInfinity, 0.0};
  for (std::size_t i = 0; i < tallied_; ++i) {
    const auto better = static_cast<double>(count_better(i));
    std::pair<double, double> own{better / (1.0 + count(i)), -kInfinity};
    if (own.first < weakness.first) continue;
    for (std::size_t other = 0; better == 0.0 && other < tallied_; ++other) {
      double distance2 = other == i || count(other) < count(i) ? kInfinity : 0.0;
      for (std::size_t j = 0; j < k_; ++j) {
        distance2 += clip(square((means(i)[j] - means(other)[j]) * frame.scale[j]), 0.0, 1.0);
      }
      own.second = std::max(own.second, -distance2);
    }
    if (!(own > weakness)) continue;
    weakness = own;
    worst = i;
  }
  return worst;
}

void Front::rebuild() {
  set_.clear();
  for (const double fewest : {1.0, 0.0}) {
    if (use_ == Use::kReported && set_.size() > 0) return;
    for (std::size_t i = 0; i < tallied_; ++i) {
      const double n = count(i);
      if (std::min(n, 1.0) != fewest || violation(i) > 0.0) continue;
      std::copy_n(tally(i), payload(), scratch_);
      double* errors = scratch_ + width_ + m_;
      for (std::size_t j = 0; j < k_; ++j) errors[j] = standard_error_of(n, errors[j]);
      set_.offer(means(i), scratch_);
    }
  }
}

void Front::copy_from(const Front& other) {
  set_.copy_from(other.set_);
  tallied_ = other.tallied_;
  std::copy_n(other.keys_, tallied_, keys_);
  std::copy_n(other.tallies_, tallied_ * (payload() + k_), tallies_);
}

void Front::transfer_numbers(Stream& stream) {
  constexpr auto kMostRepeats = static_cast<double>(limits::kBudget);
  set_.transfer(stream);
  for (std::size_t i = 0; stream.is_reading() && i < size(); ++i) {
    stream.require(repeats(i) >= 0.0 && repeats(i) <= kMostRepeats);
  }
  stream.bounded(tallied_, most_tallies_);
  for (std::size_t i = 0; i < tallied_; ++i) {
    stream.values(keys_[i]);
    stream.array(tally(i), payload() + k_);
    stream.require(count(i) >= 0.0 && count(i) <= kMostRepeats && violation(i) < kInfinity);
    for (std::size_t j = 0; j < k_; ++j) stream.require(!std::isnan(means(i)[j]));
  }
}

}  // namespace pasde::detail
