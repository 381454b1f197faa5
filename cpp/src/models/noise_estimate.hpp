#pragma once

#include <algorithm>
#include <array>

#include "support/portable_math.hpp"
#include "support/stream.hpp"

namespace pasde::detail {

// How precise the objective's values are. A simulator that prints six digits, or that iterates to
// a tolerance, needs far wider differences than a formula does. It is measured along a short line,
// after More and Wild's ECnoise, and again once the values are much smaller: an error that has not
// shrunk with them is absolute.
class NoiseEstimate {
 public:
  static constexpr std::size_t kPoints = 8;

  // The error in a value.
  [[nodiscard]] double of(double value) const {
    return std::max(absolute_, relative_ * std::abs(value));
  }
  // A change in the value that is surely real, being at least so many times its rounding error.
  [[nodiscard]] double beyond_doubt(double value, double roundings) const {
    return std::max(roundings * kEpsilon * std::abs(value), kSureErrors * of(value));
  }
  [[nodiscard]] bool is_stale(double value) const { return std::abs(value) < kStale * level_; }

  // How far along the line a point lies. Evenly spaced, a straight line's rounding errors could
  // lie on a straight line too.
  [[nodiscard]] double offset(std::size_t index) const {
    const auto k = static_cast<double>(index);
    return spacing_ * k * (1.0 + (kUneven * k));
  }
  void record(std::size_t index, double value) { values_[index] = value; }

  // False if the line was too short to show anything, and a longer one is to be measured.
  bool conclude() {
    std::array<double, kPoints> d = values_;
    const double level = std::max(std::abs(d[0]), std::abs(d[kPoints - 1]));
    const bool flat = std::count(d.begin(), d.end(), d[0]) == kPoints;
    if (flat && spacing_ < kWidestSpacing) {
      spacing_ *= kWidening;
      return false;
    }
    for (std::size_t order = 1; order <= kOrder; ++order) {
      for (std::size_t i = 0; i + order < kPoints; ++i) d[i] = d[i + 1] - d[i];
    }
    for (double& difference : d) difference /= level;
    // Equation A8. Differences that keep their sign come from the function's shape.
    const double found =
        kCaution * std::sqrt((square(d[0]) + square(d[1]) + square(d[2])) / (3 * kAmplification));
    const bool erratic = d[0] * d[1] <= 0.0 || d[1] * d[2] <= 0.0;
    if (erratic && found > kLeastError && found < kLargestError) {
      const bool has_shrunk = level_ == kInfinity || found * kStale < relative_;
      absolute_ = has_shrunk ? 0.0 : found * level;
      if (has_shrunk) relative_ = found;
    }
    level_ = std::isfinite(values_[0]) ? std::abs(values_[0]) : level_;
    return true;
  }

  void transfer(Stream& stream) {
    stream.values(relative_, absolute_, level_, spacing_);
    stream.require(spacing_ >= kFirstSpacing);
    stream.array(values_.data(), kPoints);
  }

 private:
  static constexpr double kUneven = 0.1;  // the growth of the spacing from point to point
  // Differences of this order cancel the function's shape, and multiply a variance by C(10, 5).
  static constexpr std::size_t kOrder = 5;
  static constexpr double kAmplification = 252.0;
  static constexpr double kCaution = 1.5;  // as only three of them are left
  static constexpr double kSureErrors = 10.0;
  // Over a smaller fall, the scatter of the estimate would hide whether the error fell too.
  static constexpr double kStale = 0.1;
  // Below the first it is the arithmetic's own rounding, and above the second it is a kink or a
  // jump.
  static constexpr double kLeastError = 1e-13;
  static constexpr double kLargestError = 1e-2;
  // The line starts too short for any ripple to pass for noise, and grows to a few hundredths.
  static constexpr double kFirstSpacing = 1e-8;
  static constexpr double kWidening = 70.0;
  static constexpr double kWidestSpacing = 1e-3;

  double relative_ = kEpsilon;
  double absolute_ = 0.0;
  double level_ = kInfinity;  // the size of the values when last measured
  double spacing_ = kFirstSpacing;
  std::array<double, kPoints> values_{};
};

}  // namespace pasde::detail
