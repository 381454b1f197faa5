#pragma once

#include "linalg/cholesky.hpp"

namespace pasde::detail {

// The residuals as r + J s, for steps s from one point.
class LinearModel {
 public:
  LinearModel(Arena& arena, const Kernels& kernels, std::size_t variables, std::size_t residuals);

  [[nodiscard]] const Vectors& outputs() const { return outputs_; }
  [[nodiscard]] double* residuals() const { return residuals_; }
  // The residuals' slopes along variable i: a column of J.
  [[nodiscard]] double* slopes(std::size_t i) const { return outputs_.row(slopes_, i); }

  // Of the sum of squares.
  [[nodiscard]] double predicted_gain(const double* step) const;
  // The step of least sum of squares within the radius, for x in a box from 0 to `high`. Variables
  // that press on a bound stay there. False if there is none.
  bool find_step(const double* x, const double* high, double radius, double* step);
  // What to add to that step, which led to the residuals `found`, for them to come out as the model
  // said. That bends it along a curved valley.
  bool find_correction(const double* x, const double* high, const double* step, const double* found,
                       double* correction);
  // Moves to the end of the step, and makes the slopes along it fit what was found there.
  void advance(const double* step, const double* found);

  void transfer(Stream& stream);

 private:
  void form_normal_matrix(const double* x, const double* high);
  bool factor();
  void solve(const double* residuals, double* step) const;
  void find_surprise(const double* step, const double* found) const;

  Arena& arena_;
  Vectors vectors_;
  Vectors outputs_;
  Cholesky cholesky_{arena_, vectors_.kernels(), vectors_.size()};
  double* residuals_ = outputs_.take(arena_);
  double* slopes_ = outputs_.take(arena_, vectors_.size());
  double damping_ = 0.0;  // mu of the last step

  double* free_ = vectors_.take(arena_);  // 1, or 0 for a variable that stays on its bound
  double* normal_ = vectors_.take(arena_, vectors_.size());
  double* column_ = arena_.take<double>(vectors_.size() * kLanes);  // a right side for `cholesky_`
  double* change_ = outputs_.take(arena_);                          // of the residuals
};

}  // namespace pasde::detail
