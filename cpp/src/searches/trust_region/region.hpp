#pragma once

#include "portfolio/situation.hpp"
#include "support/vectors.hpp"

namespace pasde::detail {

// An ellipsoid in the box, and the coordinates z in which it is the unit ball.
class Region {
 public:
  Region(Arena& arena, const Workspace& workspace) : arena_(arena), workspace_(workspace) {}

  [[nodiscard]] const double* centre() const { return centre_; }
  void move_to(const double* row) { vectors_.copy(centre_, row); }
  // Along the variables, with these half-widths.
  void reset(const double* radii) {
    vectors_.set_diagonal(axes_, vectors_.size(), 0.0);
    vectors_.set_diagonal(inverse_, vectors_.size(), 0.0);
    for (std::size_t j = 0; j < vectors_.size(); ++j) {
      vectors_.row(axes_, j)[j] = radii[j];
      vectors_.row(inverse_, j)[j] = 1.0 / radii[j];
    }
  }

  [[nodiscard]] const double* axes() const { return axes_; }
  // How far variable j moves for a unit of z_i, and the other way round.
  [[nodiscard]] double axis(std::size_t i, std::size_t j) const {
    return vectors_.row(axes_, i)[j];
  }
  [[nodiscard]] const double* inverse(std::size_t j) const { return vectors_.row(inverse_, j); }
  // The half-width along variable j.
  [[nodiscard]] double reach(std::size_t j) const {
    double squares = 0.0;
    for (std::size_t i = 0; i < vectors_.size(); ++i) squares += square(axis(i, j));
    return std::sqrt(squares);
  }
  // The largest move of a variable on the way to z.
  [[nodiscard]] double stride(const double* z) const {
    vectors_.combine_rows(offset_, nullptr, z, axes_, vectors_.size());
    return vectors_.largest(offset_);
  }

  void to_local(const double* row, double* z) const {
    vectors_.subtract(offset_, row, centre_);
    vectors_.combine_rows(z, nullptr, offset_, inverse_, vectors_.size());
  }

  // A point that can be asked: in the box, and with discrete variables at the centres of cells.
  void to_row(const double* z, double* row) const {
    constexpr double kOnBound = 1e-9;  // of the step: what the subproblem leaves of a gap
    const double gap = kOnBound * stride(z);
    for (std::size_t j = 0; j < vectors_.size(); ++j) {
      const double x = centre_[j] + offset_[j];
      const double nearer_bound = x < 0.5 ? 0.0 : 1.0;
      row[j] = std::min(x, 1.0 - x) < gap ? nearer_bound : clip(x, 0.0, 1.0);
    }
    snap_to_cells(workspace_, row);
  }

  // Stretches it by factors[k] along each of the orthonormal rows of `directions`.
  void stretch(const double* directions, const double* factors) {
    const std::size_t n = vectors_.size();
    for (const bool inverse : {false, true}) {
      for (std::size_t i = 0; i < n; ++i) {
        for (std::size_t k = 0; k < n; ++k) {
          offset_[k] = vectors_.row(directions, k)[i] * (inverse ? 1.0 / factors[k] : factors[k]);
        }
        vectors_.combine_rows(vectors_.row(change_, i), nullptr, offset_, directions, n);
      }
      std::fill_n(product_, n * vectors_.stride(), 0.0);
      for (std::size_t i = 0; i < n; ++i) {
        vectors_.add_rows(vectors_.row(product_, i), vectors_.row(inverse ? inverse_ : change_, i),
                          inverse ? change_ : axes_, n);
      }
      std::swap(product_, inverse ? inverse_ : axes_);
    }
  }

  void transfer(Stream& stream) {
    transfer_point(stream, centre_, workspace_.box);
    vectors_.transfer(stream, axes_, vectors_.size());
    vectors_.transfer(stream, inverse_, vectors_.size());
  }

 private:
  Arena& arena_;
  const Workspace& workspace_;
  Vectors vectors_ = workspace_.vectors();
  double* centre_ = vectors_.take(arena_);
  double* axes_ = vectors_.take(arena_, vectors_.size());
  double* inverse_ = vectors_.take(arena_, vectors_.size());
  double* offset_ = vectors_.take(arena_);
  double* change_ = vectors_.take(arena_, vectors_.size());
  double* product_ = vectors_.take(arena_, vectors_.size());
};

}  // namespace pasde::detail
