#pragma once

#include <algorithm>

#include "pasde/options.hpp"

namespace pasde::detail {

// Up to this size, a start in a far wider range may be a rounded 0 as well as a hint of scale.
inline constexpr double kTinyStart = 1e-3;

// How far from a start of this size the bound lies that an infinite one stands for.
inline double reach_of_infinity(double size) { return 1e15 * std::max(size, kTinyStart); }

// So narrow that its bounds are meant as they are.
inline bool is_modest(const Variable& variable) { return variable.high - variable.low <= 1e3; }

// The unit interval for a real variable whose bounds only say "no limit". It is linear around the
// start and logarithmic beyond, with a continuous slope, and its ends are the bounds.
class WideMap {
 public:
  // Whether the range is so much wider than the start is large.
  static bool suits(const Variable& variable, double start);

  WideMap() = default;
  WideMap(const Variable& variable, double start);

  [[nodiscard]] double from_unit(double unit) const;
  [[nodiscard]] double to_unit(double x) const;
  [[nodiscard]] double slope(double unit) const;
  // The share of the unit interval that a few times the start's size takes, at the start.
  [[nodiscard]] double scale() const;

 private:
  // One side of the start. Its lengths are those that the slope at the start would give.
  struct Side {
    double bound;
    double length;
    double e_fold;  // the length in which the slope grows by a factor of e, beyond the linear part
  };

  [[nodiscard]] Side side_ending_at(double bound) const;
  [[nodiscard]] double distance_at(double length, const Side& side) const;
  [[nodiscard]] double length_of(double distance, const Side& side) const;

  double start_ = 0.0;
  double linear_ = 0.0;  // the reach of the linear part, to each side
  Side below_{};
  Side above_{};
  double length_ = 0.0;
  double unit_start_ = 0.0;
};

}  // namespace pasde::detail
