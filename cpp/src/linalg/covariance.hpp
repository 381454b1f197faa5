#pragma once

#include <array>

#include "linalg/symmetric_eigen.hpp"
#include "support/vectors.hpp"

namespace pasde::detail {

// A covariance matrix and its principal axes. In many dimensions it keeps only the diagonal, and
// the axes are the variables'.
class Covariance {
 public:
  Covariance(Arena& arena, const Kernels& kernels, std::size_t dimension);

  static bool is_full(std::size_t dimension) { return dimension <= SymmetricEigen::kLargest; }

  // To a diagonal with these standard deviations, or with null to zero.
  void reset(const double* deviations);
  void scale(double factor);
  // Adds weight * x x^T.
  void add(double weight, const double* x);
  // Brings the axes and variances up to date. They stay as they were if that fails.
  bool decompose();

  // Along the axes; none is below kLeastVariance.
  [[nodiscard]] const double* variances() const { return variances_; }
  // out = the coordinates of x along the axes.
  void project(double* out, const double* x) const;
  // out = start + the vector with these coordinates, where a null start is zeros.
  void add_back(double* out, const double* start, const double* coordinates) const;

  void transfer(Stream& stream);

 private:
  // Outer products are added in blocks, which reads the matrix once a block.
  static constexpr std::size_t kBlock = 16;
  static constexpr double kLeastVariance = 1e-15;  // of the largest: the rest is rounding
  void flush();
  void transpose();

  Arena& arena_;
  Vectors vectors_;
  std::size_t rows_;  // 0 if diagonal
  SymmetricEigen eigen_{arena_, rows_ > 0};
  double* matrix_ = vectors_.take(arena_, std::max<std::size_t>(rows_, 1));
  double* axes_ = vectors_.take(arena_, rows_);
  double* transposed_ = vectors_.take(arena_, rows_);
  double* variances_ = vectors_.take(arena_);
  double* block_ = vectors_.take(arena_, rows_ > 0 ? kBlock : 0);
  std::array<double, kBlock> block_weights_{};
  std::size_t block_size_ = 0;
};

}  // namespace pasde::detail
