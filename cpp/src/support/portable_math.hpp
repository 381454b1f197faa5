// The C library picks its log and exp by processor, and they differ in the last bit. These use
// only correctly rounded operations, so a run gives the same points everywhere.
#pragma once

#include <cmath>
#include <limits>

namespace pasde::detail {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
inline constexpr double kLostInRounding = 4.0 * kEpsilon;  // relative, after a few operations
inline constexpr double kLargestFactor = 1e100;  // a product of three such is still finite

double portable_log(double x);  // for finite x > 0
double portable_exp(double x);
inline double portable_pow(double x, double power) { return portable_exp(power * portable_log(x)); }

// Unlike std::clamp, it takes NaN to `low`.
inline double clip(double x, double low, double high) {
  const double raised = x > low ? x : low;
  return raised < high ? raised : high;
}

// The power of two that brings `size` near 1. Multiplying by it is exact.
inline double factor_towards_one(double size) {
  constexpr int kMostTwos = 1000;  // or the factor itself could overflow
  int exponent = 0;
  std::frexp(size, &exponent);
  return std::ldexp(1.0, exponent < -kMostTwos ? kMostTwos : -exponent);
}

// And finite, so not NaN either.
inline bool is_positive(double x) { return x > 0.0 && x < kInfinity; }

inline double square(double x) { return x * x; }

}  // namespace pasde::detail
