#pragma once

#include <algorithm>
#include <cmath>

#include "kernels/kernels.hpp"
#include "support/arena.hpp"
#include "support/stream.hpp"

namespace pasde::detail {

// Arithmetic on padded vectors of one length.
class Vectors {
 public:
  Vectors(const Kernels& kernels, std::size_t size)
      : kernels_(kernels), size_(size), stride_(padded(size)) {}

  [[nodiscard]] const Kernels& kernels() const { return kernels_; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t stride() const { return stride_; }
  double* take(Arena& arena, std::uint64_t count = 1) const {
    return arena.take<double>(count * stride_);
  }
  // Row i of a matrix from take(arena, count).
  template <class T>
  T* row(T* matrix, std::size_t i) const {
    return matrix + (i * stride_);
  }

  void clear(double* x) const { std::fill_n(x, stride_, 0.0); }
  void set_diagonal(double* matrix, std::size_t rows, double value) const {
    std::fill_n(matrix, rows * stride_, 0.0);
    for (std::size_t i = 0; i < rows; ++i) row(matrix, i)[i] = value;
  }
  void copy(double* to, const double* from) const { std::copy_n(from, stride_, to); }
  void scale(double* x, double factor) const {
    kernels_.scale(x, factor, stride_);
    mend_padding(x);
  }
  void subtract(double* out, const double* a, const double* b) const {
    kernels_.subtract(out, a, b, stride_);
  }
  // x += factor * y.
  void add(double* x, double factor, const double* y) const { add_rows(x, &factor, y, 1); }
  // x += the sum of weights[i] * row i.
  void add_rows(double* x, const double* weights, const double* matrix, std::size_t count) const {
    combine_rows(x, x, weights, matrix, count);
  }
  // out = start + the sum of weights[i] * row i, where a null start is zeros.
  void combine_rows(double* out, const double* start, const double* weights, const double* matrix,
                    std::size_t count) const {
    kernels_.combine_rows(out, start, weights, matrix, count, stride_, stride_);
    mend_padding(out);
  }
  // matrix += the sum of weights[i] * row i^T row i, for a square matrix.
  void add_outer_products(double* matrix, const double* weights, const double* rows,
                          std::size_t count) const {
    kernels_.add_outer_products(matrix, weights, rows, count, size_);
    for (std::size_t j = 0; j < size_; ++j) mend_padding(row(matrix, j));
  }
  // out[i] = row i . x
  void dot_rows(double* out, const double* matrix, std::size_t count, const double* x) const {
    kernels_.dot_rows(out, matrix, count, x, stride_);
  }
  [[nodiscard]] double dot(const double* a, const double* b) const {
    return kernels_.dot(a, b, stride_);
  }
  [[nodiscard]] double norm(const double* x) const { return std::sqrt(dot(x, x)); }
  [[nodiscard]] double largest(const double* x) const { return kernels_.largest(x, stride_); }

  void transfer(Stream& stream, double* matrix, std::size_t count = 1) const {
    for (std::size_t i = 0; i < count; ++i) stream.array(row(matrix, i), size_);
  }

 private:
  // A factor that is not finite must not spoil it for good.
  void mend_padding(double* x) const {
    if (size_ < stride_ && x[size_] != 0.0) std::fill(x + size_, x + stride_, 0.0);
  }

  const Kernels& kernels_;
  std::size_t size_;
  std::size_t stride_;
};

}  // namespace pasde::detail
