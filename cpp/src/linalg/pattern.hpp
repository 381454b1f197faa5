#pragma once

#include <algorithm>
#include <cassert>
#include <numeric>

#include "support/portable_math.hpp"

namespace pasde::detail {

// For vectors without padding, which a small board has no room for.
inline double dot(const double* a, const double* b, std::size_t size, double start = 0.0) {
  return std::inner_product(a, a + size, b, start);
}

// Which entries of a symmetric matrix are kept: all, or with many variables only the diagonal.
// Row a holds the columns from first(a) to before end(a).
class Pattern {
 public:
  // A Kalman filter's work grows with the fourth power of this.
  static constexpr std::size_t kLargestFull = 16;

  explicit Pattern(std::size_t size) : size_(size), width_(size <= kLargestFull ? size : 1) {}

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t width() const { return width_; }
  [[nodiscard]] std::size_t first(std::size_t a) const { return width_ == 1 ? a : 0; }
  [[nodiscard]] std::size_t end(std::size_t a) const { return first(a) + width_; }
  // With whole rows.
  [[nodiscard]] std::size_t entries() const { return size_ * width_; }
  [[nodiscard]] std::size_t at(std::size_t a, std::size_t b) const {
    assert(a < size_ && b >= first(a) && b < end(a));
    return (a * width_) + b - first(a);
  }
  // With the lower triangle alone.
  [[nodiscard]] std::size_t packed_entries() const { return size_ * (width_ + 1) / 2; }
  [[nodiscard]] std::size_t packed_at(std::size_t a, std::size_t b) const {
    if (width_ == 1) return a;
    return a < b ? (b * (b + 1) / 2) + a : (a * (a + 1) / 2) + b;
  }

  // Calls visit(a, b) for b <= a, in the order of packed_at.
  template <class Visit>
  void for_lower(Visit visit) const {
    for (std::size_t a = 0; a < size_; ++a) {
      for (std::size_t b = first(a); b <= a; ++b) visit(a, b);
    }
  }

  // Row a of the matrix, times x.
  [[nodiscard]] double row_times(const double* matrix, std::size_t a, const double* x) const {
    double sum = 0.0;
    for (std::size_t b = first(a); b < end(a); ++b) sum += matrix[at(a, b)] * x[b];
    return sum;
  }
  // x += factor * row a.
  void add_row(double* x, double factor, const double* matrix, std::size_t a) const {
    for (std::size_t b = first(a); b < end(a); ++b) x[b] += factor * matrix[at(a, b)];
  }

  // Extends a Cholesky factor by row a, which holds the matrix's entries up to the diagonal.
  void factor_row(double* factor, std::size_t a) const {
    const double least = kEpsilon * square(std::sqrt(std::abs(factor[at(a, a)])));
    for (std::size_t b = first(a); b <= a; ++b) {
      double& rest = factor[at(a, b)];
      for (std::size_t k = first(a); k < b; ++k) rest -= factor[at(a, k)] * factor[at(b, k)];
      rest = b < a ? rest / factor[at(b, b)] : std::sqrt(std::max(rest, least));
    }
  }

 private:
  std::size_t size_;
  std::size_t width_;
};

}  // namespace pasde::detail
