#pragma once

#include <array>

#include "support/vectors.hpp"

namespace pasde::detail {

// Linear least squares by the normal equations. It is built on the vector kernels because forming
// and factoring them is most of the model's cost, and Eigen could not choose instructions at run
// time.
class LeastSquares {
 public:
  LeastSquares(Arena& arena, const Kernels& kernels, std::size_t most_unknowns);

  void begin(std::size_t unknowns);
  // Where to write the next equation: its coefficients, and then its right side.
  double* next_equation();
  // Null if there is no answer.
  const double* solve();

 private:
  static constexpr std::size_t kBlock = 32;  // equations taken in at a time
  void flush();

  const Kernels& kernels_;
  std::size_t unknowns_ = 0;
  std::size_t pitch_;
  double* block_;
  std::size_t block_size_ = 0;
  double* normal_;  // the lower triangle, with the right side as one more row
  double* solution_;
};

}  // namespace pasde::detail
