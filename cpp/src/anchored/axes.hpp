#pragma once

#include "anchored/symmetric_eigen.hpp"
#include "population.hpp"
#include "support/vectors.hpp"

namespace pasde::detail {

// The principal axes of the population: the eigenvectors of its smoothed covariance.
class Axes {
 public:
  Axes(Arena& arena, const Workspace& workspace);

  // False in one dimension, in many, and until the first update.
  [[nodiscard]] bool known() const { return known_; }
  void forget();
  // Learns from the first `count` members in `order`, `evaluations` after the last time.
  void update(const Population& population, const std::uint32_t* order, std::size_t count,
              std::size_t evaluations);

  // out = the coordinates of x along the axes.
  void project(double* out, const double* x) const;
  // out += the vector with these coordinates.
  void add_back(double* out, const double* coordinates) const;
  [[nodiscard]] const double* variances() const { return variances_; }
  [[nodiscard]] const SymmetricEigen& eigen() const { return eigen_; }

  void transfer(Stream& stream);

 private:
  void transpose();

  Vectors vectors_;
  std::size_t rows_;  // 0 when there is to be no rotation
  SymmetricEigen eigen_;
  double* covariance_;
  double* axes_;
  double* transposed_;
  double* variances_;
  double* mean_;
  double* deviations_;
  double weight_ = 0.0;  // of all that the covariance has taken in
  std::uint64_t since_solved_ = 0;
  bool known_ = false;
};

}  // namespace pasde::detail
