#pragma once

#include <array>

#include "support/portable_math.hpp"
#include "support/vectors.hpp"

namespace pasde::detail {

// How precise the objective's values are. A simulator that prints six digits, or that iterates to
// a tolerance, needs far wider differences than a formula does. It is measured once, along a short
// line, in the manner of More and Wild's ECnoise.
class Grain {
 public:
  static constexpr std::size_t kPoints = 8;

  // The error in a value.
  [[nodiscard]] double of(double value) const { return relative_ * std::abs(value); }
  // A change in the value that is surely real, being at least so many times its rounding error.
  [[nodiscard]] double beyond_doubt(double value, double roundings) const {
    return std::max(roundings * kEpsilon, 10.0 * relative_) * std::abs(value);
  }

  // Unevenly spaced, or a straight line's rounding errors could lie on a straight line too.
  static void point(const Vectors& vectors, const double* x, std::size_t index, double* out) {
    const auto k = static_cast<double>(index);
    const auto n = static_cast<double>(vectors.size());
    for (std::size_t j = 0; j < vectors.size(); ++j) {
      const double move = 5e-6 * k * (1.0 + (0.1 * k)) * (1.0 + (static_cast<double>(j) / (3 * n)));
      out[j] = x[j] + (x[j] < 0.5 ? move : -move);
    }
  }

  void record(std::size_t index, double value) { values_[index] = value; }

  // Equation A19. Differences that keep their sign come from the function's shape, not from noise.
  void conclude() {
    std::array<double, kPoints> d = values_;
    for (std::size_t order = 1; order <= 5; ++order) {
      for (std::size_t i = 0; i + order < kPoints; ++i) d[i] = d[i + 1] - d[i];
    }
    for (double& difference : d) difference /= values_[0];
    const double found = 1.5 * std::sqrt((square(d[0]) + square(d[1]) + square(d[2])) / (3 * 252));
    const bool erratic = d[0] * d[1] <= 0.0 || d[1] * d[2] <= 0.0;
    if (erratic && found > 1e-13 && found < 1e-2) relative_ = found;
  }

  void transfer(Stream& stream) {
    stream.values(relative_);
    stream.array(values_.data(), kPoints);
  }

 private:
  double relative_ = kEpsilon;
  std::array<double, kPoints> values_{};
};

}  // namespace pasde::detail
