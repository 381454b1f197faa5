#pragma once

#include <cmath>

namespace pasde::detail {

// What is known of the objective along a step that a line search chose.
struct Chord {
  static constexpr double kSameSlope = 0.1;  // a relative change that differences may fake
  static constexpr double kFlattened = 0.3;  // of the slope: with more left, the step fell short
  static constexpr double kOffCentre = 0.2;  // of the step: more than a cubic term explains

  double slope_before;  // negative
  double slope_after;
  double change;

  // It is as steep at the end as at the start, so only a wall can have stopped the search.
  [[nodiscard]] bool ends_at_a_wall() const {
    return std::abs((slope_after / slope_before) - 1.0) < kSameSlope;
  }

  // The two tangents meet far from the middle, where a parabola's would.
  [[nodiscard]] bool crosses_a_kink() const {
    const double meeting = (change - slope_after) / (slope_before - slope_after);
    const double offset = std::abs(meeting - 0.5);
    return slope_after > kFlattened * slope_before && offset > kOffCentre && offset < 0.5;
  }
};

}  // namespace pasde::detail
