#pragma once

#include "searches/quasi_newton/step_finder.hpp"

namespace pasde::detail {

// One point along each direction of the metric, or two, from which come the slopes.
//
// Near a bound the centre moves inward until they all fit, and then has to be evaluated as well.
class Stencil {
 public:
  Stencil(Arena& arena, const Vectors& vectors, const Metric& metric);

  // `at_x` are the outputs at x, or null if unknown. Returns how many points there are.
  std::size_t place(const double* x, const double* at_x, double radius, bool two_sided,
                    StepFinder& finder);
  [[nodiscard]] std::size_t most_points() const { return (2 * vectors_.size()) + 1; }
  void point(std::size_t index, double* out) const;
  // Where the outputs of a point belong.
  [[nodiscard]] double* outputs(std::size_t index) const;

  [[nodiscard]] bool two_sided() const { return two_sided_; }
  [[nodiscard]] const double* centre() const { return centre_; }
  [[nodiscard]] const double* at_centre() const { return stored(2 * vectors_.size()); }
  [[nodiscard]] double radius(std::size_t i) const { return radii_[i]; }
  [[nodiscard]] double least_radius() const;

  // Multiplies the objective by a power of two that brings its differences near 1, and returns it.
  double normalise();
  // Leaves out a side that failed; 0 if both did.
  [[nodiscard]] double slope(std::size_t i, std::size_t output) const;
  // The size of the Lagrangian's second derivative along direction i, or 0 if rounding hides it.
  [[nodiscard]] double curvature(std::size_t i, const double* multipliers,
                                 double least_difference) const;

  void transfer(Stream& stream);

 private:
  [[nodiscard]] std::size_t sides() const { return vectors_.size() * (two_sided_ ? 2 : 1); }
  [[nodiscard]] double* stored(std::size_t place) const {
    return table_ + (place * metric_.outputs());
  }

  Arena& arena_;
  const Vectors& vectors_;
  const Metric& metric_;
  bool two_sided_ = false;
  double* centre_ = vectors_.take(arena_);
  double* radii_ = vectors_.take(arena_);
  double* room_ = vectors_.take(arena_);
  // The outputs: forward, then backward, then at the centre.
  double* table_ = arena_.take<double>(std::uint64_t{most_points()} * metric_.outputs());
};

}  // namespace pasde::detail
