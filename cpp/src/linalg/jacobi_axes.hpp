#pragma once

#include "linalg/pattern.hpp"
#include "support/arena.hpp"
#include "support/stream.hpp"

namespace pasde::detail {

// The eigenvectors of a symmetric matrix that changes slowly, kept up by Jacobi rotations.
class JacobiAxes {
 public:
  JacobiAxes(Arena& arena, const Pattern& pattern)
      : pattern_(pattern), axes_(arena.take<double>(pattern.entries())) {
    if (arena.live()) reset();
  }

  [[nodiscard]] const Pattern& pattern() const { return pattern_; }
  [[nodiscard]] double component(std::size_t axis, std::size_t a) const {
    return axes_[pattern_.at(axis, a)];
  }
  [[nodiscard]] double along(std::size_t axis, const double* x) const {
    return pattern_.row_times(axes_, axis, x);
  }
  void add(double* x, double length, std::size_t axis) const {
    pattern_.add_row(x, length, axes_, axis);
  }

  void reset();
  // Turns one axis against each of the others, towards the eigenvectors of a packed matrix.
  void turn(std::size_t axis, const double* packed);
  // u' M v for two of the axes.
  [[nodiscard]] double form(const double* packed, std::size_t i, std::size_t j) const;
  // The matrix that has these eigenvalues.
  void compose(const double* values, double* matrix) const;

  void transfer(Stream& stream) { stream.array(axes_, pattern_.entries()); }

 private:
  Pattern pattern_;
  double* axes_;  // one to a row
};

}  // namespace pasde::detail
