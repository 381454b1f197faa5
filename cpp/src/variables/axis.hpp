#pragma once

#include <cmath>

#include "pasde/options.hpp"
#include "variables/grid.hpp"
#include "variables/wide_map.hpp"

namespace pasde::detail {

// Who gives a range such as 0.1 to 10 knows only the order of magnitude, and often leaves out log.
inline constexpr double kManyTimes = 30.0;

// One free variable as one coordinate. That is the variable or its logarithm, in which each value
// of a discrete variable owns a cell that is a step wide. With `unit` it is scaled to [0, 1].
class Axis {
 public:
  // `start` is the variable's value in the first starting point, or null. A parameter of a `fit`
  // whose range spans a few decades is searched by its logarithm unasked.
  Axis(const Variable& variable, const double* start, bool unit, bool fit = false);

  // The ends of the coordinate before it is scaled.
  [[nodiscard]] double low() const { return low_; }
  [[nodiscard]] double high() const { return high_; }
  [[nodiscard]] double cells() const { return discrete_ ? grid_.size() : 0.0; }
  [[nodiscard]] double scale() const { return scale_; }

  [[nodiscard]] bool is_log() const { return log_; }

  [[nodiscard]] double decode(double coordinate) const;
  [[nodiscard]] double encode(double x) const;
  // Of `decode`, for a continuous variable.
  [[nodiscard]] double slope(double coordinate) const;

  // For a discrete variable.
  [[nodiscard]] const Grid& grid() const { return grid_; }
  [[nodiscard]] double cell(double coordinate) const {
    return grid_.nearest_index(unrounded(coordinate));
  }

 private:
  [[nodiscard]] double unrounded(double coordinate) const;
  [[nodiscard]] double to_scale(double x) const;

  bool unit_;
  bool discrete_;
  bool wide_;
  bool log_;
  double least_;
  double most_;
  double low_ = 0.0;
  double high_ = 1.0;
  double scale_ = 1.0;
  Grid grid_;
  WideMap map_;
};

inline bool is_tiny_start(const Variable& variable, double start) {
  return start != 0.0 && std::abs(start) <= kTinyStart &&
         Axis(variable, &start, true).scale() < 1.0;
}

}  // namespace pasde::detail
