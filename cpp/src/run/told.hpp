// The numbers that a caller tells for a point: its value, its residuals or several objectives.
#pragma once

#include "method.hpp"
#include "pasde/options.hpp"

namespace pasde::detail {

// How many numbers an evaluation gives in place of one value; 0 if it gives just that.
inline std::size_t count_outputs(const Options& options) {
  return options.n_objectives > 1 ? options.n_objectives : options.n_residuals;
}

// How many numbers tell and add take for the value of one point.
inline std::size_t value_width(const Options& options) {
  return std::max<std::size_t>(count_outputs(options), 1);
}

// A noisy front is evaluated again by a search of its own.
inline bool has_referee(const Options& options) {
  return options.noisy && options.n_objectives == 1;
}

// Turns the values of the objectives into costs, or back. The value of their Fitness is 0, which
// leaves only the violation to rank by, or NaN if any of them is.
inline double orient_objectives(const Options& options, const double* values, double* costs) {
  bool failed = false;
  for (std::size_t j = 0; j < options.n_objectives; ++j) {
    costs[j] = options.maximize_each[j] ? -values[j] : values[j];
    failed = failed || std::isnan(values[j]);
  }
  return failed ? kNaN : 0.0;
}

}  // namespace pasde::detail
