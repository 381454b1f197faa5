#include "survey/differences.hpp"

#include <cassert>

namespace pasde::detail {
namespace {

// A difference that is less than so many times the noise would add more error than it removes.
constexpr double kAboveNoise = 1.6;
// Two differences of noise alone often have squares in this ratio.
constexpr double kChance = 1.5;
// The fourth difference may be small by chance, most often if the input is what gets rounded. So
// the error is reckoned from no less than this share of the third.
constexpr double kLeastFall = 0.125;

}  // namespace

Differences::Differences(const FitSpace& fit, const double* centre, const double* weights,
                         const Nodes& nodes, std::size_t count, double* scratch)
    : fit_(fit), centre_(centre), nodes_(nodes), count_(count) {
  assert(count >= 2 && count <= kMostNodes);
  find_polynomials();
  for (std::size_t k = 1; k <= count_; ++k) {
    combine(scratch, polynomials_[k].values);
    levels_[k] = fit_.norm(scratch, weights);
  }
  const double doubt = count_ == kMostNodes ? std::max(noise(), kLeastFall * level(3)) : noise();
  double squares = 0.0;
  for (std::size_t k = 1; k <= count_; ++k) {
    const Polynomial& p = polynomials_[k];
    if (k > 2 && level(k) <= kAboveNoise * noise()) {
      squares += square(p.slope) * std::max(square(level(k)) - (kChance * square(noise())), 0.0);
      continue;
    }
    squares += square(p.slope * doubt);
    for (std::size_t i = 0; i < count_; ++i) slope_weights_[i] += p.slope * p.values[i];
  }
  error_ = std::sqrt(squares);
  write_slope(scratch);
  slope_ = fit_.norm(scratch, weights);
}

// Stieltjes's procedure: each is the one before times the place, less its parts along the others.
void Differences::find_polynomials() {
  const auto dot = [&](const Polynomial& a, const Polynomial& b) {
    double sum = 0.0;
    for (std::size_t i = 0; i <= count_; ++i) sum += a.values[i] * b.values[i];
    return sum;
  };
  polynomials_[0].values.fill(1.0 / std::sqrt(static_cast<double>(count_ + 1)));
  polynomials_[0].leading = polynomials_[0].values[0];
  for (std::size_t k = 1; k <= count_; ++k) {
    const Polynomial& before = polynomials_[k - 1];
    Polynomial& p = polynomials_[k];
    for (std::size_t i = 0; i < count_; ++i) p.values[i] = nodes_[i].place * before.values[i];
    p.slope = before.values[count_];
    for (std::size_t j = 0; j < k; ++j) {
      const double part = dot(p, polynomials_[j]);
      for (std::size_t i = 0; i <= count_; ++i) p.values[i] -= part * polynomials_[j].values[i];
      p.slope -= part * polynomials_[j].slope;
    }
    const double length = std::sqrt(dot(p, p));
    for (double& value : p.values) value /= length;
    p.slope /= length;
    p.leading = before.leading / length;
  }
}

// Of the changes from the centre, so that residuals which do not change give exactly 0.
void Differences::combine(double* out, const Weights& weights) const {
  fit_.outputs.clear(out);
  for (std::size_t i = 0; i < count_; ++i) {
    for (std::size_t k = 0; k < fit_.outputs.size(); ++k) {
      out[k] += weights[i] * (nodes_[i].residuals[k] - centre_[k]);
    }
  }
}

double Differences::curvature() const {
  const double in_noise = count_ > 2 ? square(noise()) : 0.0;
  return 2.0 * polynomials_[2].leading * std::sqrt(std::max(square(level(2)) - in_noise, 0.0));
}

void Differences::write_surprise(double* out) const {
  combine(out, polynomials_[count_].values);
  fit_.outputs.scale(out, 1.0 / polynomials_[count_].values[count_]);
}

}  // namespace pasde::detail
