#include "linalg/jacobi_axes.hpp"

namespace pasde::detail {
namespace {

constexpr double kNegligibleCoupling = 1e-4;  // as a squared correlation

}  // namespace

void JacobiAxes::reset() {
  std::fill_n(axes_, pattern_.entries(), 0.0);
  for (std::size_t a = 0; a < pattern_.size(); ++a) axes_[pattern_.at(a, a)] = 1.0;
}

double JacobiAxes::form(const double* packed, std::size_t i, std::size_t j) const {
  double sum = 0.0;
  for (std::size_t a = pattern_.first(i); a < pattern_.end(i); ++a) {
    double row = 0.0;
    for (std::size_t b = pattern_.first(j); b < pattern_.end(j); ++b) {
      row += packed[pattern_.packed_at(a, b)] * component(j, b);
    }
    sum += component(i, a) * row;
  }
  return sum;
}

void JacobiAxes::turn(std::size_t axis, const double* packed) {
  double own = form(packed, axis, axis);
  for (std::size_t other = pattern_.first(axis); other < pattern_.end(axis); ++other) {
    if (other == axis) continue;
    const double coupling = form(packed, axis, other);
    const double others = form(packed, other, other);
    if (square(coupling) <= kNegligibleCoupling * std::abs(own * others)) continue;
    // The smaller of the angles that take the coupling to 0.
    const double ratio = (others - own) / (2.0 * coupling);
    const double tangent = 1.0 / (ratio + std::copysign(std::sqrt(square(ratio) + 1.0), ratio));
    const double cosine = 1.0 / std::sqrt(square(tangent) + 1.0);
    for (std::size_t a = 0; a < pattern_.size(); ++a) {
      double& u = axes_[pattern_.at(axis, a)];
      double& v = axes_[pattern_.at(other, a)];
      const double turned = cosine * (u - (tangent * v));
      v = cosine * (v + (tangent * u));
      u = turned;
    }
    own -= tangent * coupling;
  }
}

void JacobiAxes::compose(const double* values, double* matrix) const {
  pattern_.for_lower([&](std::size_t a, std::size_t b) {
    double sum = 0.0;
    for (std::size_t i = pattern_.first(a); i < pattern_.end(a); ++i) {
      sum += values[i] * component(i, a) * component(i, b);
    }
    matrix[pattern_.at(a, b)] = matrix[pattern_.at(b, a)] = sum;
  });
}

}  // namespace pasde::detail
