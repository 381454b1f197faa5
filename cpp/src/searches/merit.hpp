// What the searches that take steps of sequential quadratic programming have in common.
#pragma once

#include <algorithm>
#include <array>

namespace pasde::detail {

// Linearised constraints can contradict each other or lie out of reach. A step then asks for these
// shares of each violation to be removed, until one is possible.
inline constexpr std::array<double, 4> kRelaxations{1.0, 0.25, 0.05, 0.0};

// The value, plus a penalty for each constraint that is violated.
inline double merit_of(double value, const double* constraints, const double* penalties,
                       std::size_t count) {
  for (std::size_t k = 0; k < count; ++k) value += penalties[k] * std::max(constraints[k], 0.0);
  return value;
}

// Powell's rule: above the multiplier, and slow to fall.
inline double next_penalty(double penalty, double multiplier) {
  return std::max(2.0 * multiplier, (0.5 * penalty) + multiplier);
}

}  // namespace pasde::detail
