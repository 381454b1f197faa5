#pragma once

#include <array>

#include "pasde/options.hpp"
#include "support/arena.hpp"
#include "support/least.hpp"
#include "support/stream.hpp"

namespace pasde::detail {

// One number for each objective. Costs are objectives that are all minimized, and never NaN.
using Costs = std::array<double, limits::kObjectives>;

// Whether `a` is nowhere worse than `b`. Single comparisons go either way, and branching on each
// would cost far more than making them all.
inline bool covers(const double* a, const double* b, std::size_t count) {
  unsigned worse = static_cast<unsigned>(a[0] > b[0]) | static_cast<unsigned>(a[1] > b[1]);
  if (count <= 3) return (worse | static_cast<unsigned>(a[count - 1] > b[count - 1])) == 0;
  for (std::size_t j = 2; j < count; ++j) worse |= static_cast<unsigned>(a[j] > b[j]);
  return worse == 0;
}

// The span of some costs, of which only the finite ones count.
class Range {
 public:
  void include(double cost) {
    if (!std::isfinite(cost)) return;
    least_ = std::min(least_, cost);
    most_ = std::max(most_, cost);
  }
  [[nodiscard]] double least() const { return least_ < kInfinity ? least_ : 0.0; }
  // The inverse of the extent, or 0 if there is none.
  [[nodiscard]] double scale() const {
    const double inverse = 0.5 / ((0.5 * most_) - (0.5 * least_));  // halves cannot overflow
    return is_positive(inverse) ? inverse : 0.0;
  }

 private:
  double least_ = kInfinity;
  double most_ = -kInfinity;
};

// The units in which objectives are compared: a front runs from 0 to 1 in each.
struct Frame {
  // Infinite costs and huge penalties end up here, where their products are still finite.
  static constexpr double kFarthest = 1e6;

  [[nodiscard]] double place(double cost, std::size_t j) const {
    return clip((cost - ideal[j]) * scale[j], -kFarthest, kFarthest);
  }

  [[nodiscard]] double distance2(const double* a, const double* b, std::size_t count,
                                 double sum = 0.0) const {
    for (std::size_t j = 0; j < count; ++j) sum += square((a[j] - b[j]) * scale[j]);
    return sum;
  }

  Costs ideal{};
  Costs scale{};
};

// Points of which none dominates or equals another, in the order of their first cost. Each carries
// a payload of numbers.
//
// Past its limit it drops a tenth, each time one of the two closest points, but never the best in
// an objective. If it is `strict`, it also never takes a point that a dropped one dominates: each
// member guards the corner of those that were dropped in its favour.
class ParetoSet {
 public:
  ParetoSet(Arena& arena, std::size_t objectives, std::size_t payload, std::size_t limit,
            bool strict);

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t objectives() const { return k_; }
  [[nodiscard]] const double* costs(std::size_t i) const { return costs_ + (i * k_); }
  [[nodiscard]] double* payload(std::size_t i) const {
    return payloads_ + (entries_[i].slot * width_);
  }
  // How many members have a first cost of at most this.
  [[nodiscard]] std::size_t rank(double first_cost) const;
  [[nodiscard]] bool admits(const double* point) const;
  // `numbers` is its payload. False if it was not admitted. Of equal points the first stays.
  bool offer(const double* point, const double* numbers);
  void clear() { size_ = 0; }
  void copy_from(const ParetoSet& other);

  // Of the finite costs.
  [[nodiscard]] Frame frame() const;
  // The member whose worst objective, in that frame, is best.
  [[nodiscard]] std::size_t balanced() const;

  void transfer(Stream& stream);

 private:
  struct Entry {
    std::size_t slot;     // of its payload; those past the end hold the free slots
    std::uint64_t birth;  // counts up
  };
  // Of a member, during thinning.
  struct Spacing {
    std::size_t nearest;
    double distance2;
    bool is_end;
    bool dropped;
  };

  [[nodiscard]] double* guard(std::size_t i) const { return guards_ + (i * k_); }
  void move(std::size_t from, std::size_t to, std::size_t count);
  void remove(std::size_t i);
  [[nodiscard]] std::size_t place_for(const double* point) const;
  [[nodiscard]] std::size_t next_covered(const double* point, std::size_t from) const;
  void find_nearest(std::size_t i, const Frame& units);
  [[nodiscard]] std::size_t most_crowded(const Frame& units) const;
  void thin();

  Arena& arena_;
  std::size_t k_;
  std::size_t width_;
  std::size_t limit_;
  bool strict_;
  double* costs_ = arena_.take<double>(std::uint64_t{limit_ + 1} * k_);
  // The costs themselves, unless strict.
  double* guards_ = strict_ ? arena_.take<double>(std::uint64_t{limit_ + 1} * k_) : costs_;
  double* payloads_ = arena_.take<double>(std::uint64_t{limit_ + 1} * width_);
  Entry* entries_ = arena_.take<Entry>(limit_ + 1);
  Spacing* spacings_ = arena_.take<Spacing>(limit_ + 1);
  std::size_t size_ = 0;
  std::uint64_t births_ = 0;
};

// About how much a point would add to the hypervolume of a set, where the frame's unit cube has a
// volume of 1. It is 0 if a member covers the point, and exact with two objectives. To find what a
// member adds, give its place as `without`.
double hypervolume_gain(const ParetoSet& set, const Frame& frame, const double* costs,
                        std::size_t without = SIZE_MAX);

}  // namespace pasde::detail
