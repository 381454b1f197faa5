// The arithmetic of repeated evaluations, for all that have to do with noise.
#pragma once

#include "method.hpp"

namespace pasde::detail {

// Welford's update of a mean with its nth sample, and of the sum of squared deviations from it.
inline void add_sample(double n, double sample, double& mean, double* squares = nullptr) {
  const double before = n == 1.0 ? sample : mean;
  const double next = before + ((sample - before) / n);
  mean = std::isnan(next) ? std::max(before, sample) : next;  // NaN: one of them is infinite
  if (squares == nullptr) return;
  *squares = n == 1.0 ? 0.0 : *squares + ((sample - before) * (sample - mean));
}

inline double standard_error_of(double n, double squares) {
  return n < 2.0 ? kNaN : std::sqrt(squares / (n * (n - 1.0)));
}

// False if the point failed, or only its constraints are known. It then has no place in a mean.
inline bool is_measured(const Fitness& fitness) {
  return fitness.violation == 0.0 || (fitness.value < kInfinity && !fitness.failed());
}

// The running mean of one point's evaluations.
struct Tally {
  // A mean is trusted from so many samples on, with two standard errors to spare.
  static constexpr std::uint64_t kFewestSamples = 5;
  [[nodiscard]] Fitness cautious_mean() const {
    return {mean.value + (2.0 * standard_error()), mean.violation};
  }
  [[nodiscard]] double standard_error() const {
    return standard_error_of(static_cast<double>(count), squares);
  }

  void add(double value, const double* sampled_constraints, std::size_t n_constraints) {
    const auto n = static_cast<double>(++count);
    add_sample(n, value, mean.value, &squares);
    for (std::size_t k = 0; k < n_constraints; ++k) {
      add_sample(n, sampled_constraints[k], constraints[k]);
    }
    mean.violation = total_violation(constraints, n_constraints);
  }

  void transfer(Stream& stream, std::size_t n_constraints) {
    stream.counters(count);
    mean.transfer(stream);
    stream.values(squares);
    stream.array(constraints, n_constraints);
  }

  std::uint64_t count = 0;
  Fitness mean = kFailed;
  double squares = 0.0;
  double* constraints = nullptr;
};

// The standard deviation of one evaluation, pooled over points that each have a `tally`.
template <class Point>
double pooled_deviation(const Point* points, std::size_t count) {
  double squares = 0.0;
  double freedom = 0.0;
  for (const Point* point = points; point != points + count; ++point) {
    if (point->tally.count < 2 || !std::isfinite(point->tally.squares)) continue;
    squares += point->tally.squares;
    freedom += static_cast<double>(point->tally.count - 1);
  }
  return freedom > 0.0 ? std::sqrt(squares / freedom) : 0.0;
}

}  // namespace pasde::detail
