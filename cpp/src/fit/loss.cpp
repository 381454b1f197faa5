#include "fit/loss.hpp"

#include <algorithm>

#include "support/portable_math.hpp"

namespace pasde::detail {
namespace {

// Ratios of a residual to the scale. Below the first every loss is the square, to rounding. Above
// the second, 1 is lost beside the ratio, whose square could overflow.
constexpr double kSmallRatio = 1e-8;
constexpr double kLargeRatio = 1e20;
constexpr double kHalfPi = 1.5707963267948966;

// log(1 + z) without the digits that the sum loses, after Kahan.
double log_one_plus(double z) {
  const double sum = 1.0 + z;
  return sum == 1.0 ? z : portable_log(sum) * (z / (sum - 1.0));
}

// For z > 0. Halving the angle twice leaves a tangent below 0.2, where 12 terms are enough.
double arctangent(double z) {
  double t = z > 1.0 ? 1.0 / z : z;
  for (int i = 0; i < 2; ++i) t /= 1.0 + std::sqrt(1.0 + (t * t));
  double series = 0.0;
  for (int k = 23; k >= 1; k -= 2) series = (1.0 / k) - (series * (t * t));
  const double angle = 4.0 * t * series;
  return z > 1.0 ? kHalfPi - angle : angle;
}

// rho(ratio^2), as scipy.optimize.least_squares defines it.
double loss_of(Loss loss, double ratio) {
  const double z = ratio * ratio;
  switch (loss) {
    case Loss::kSoftL1:
      return ratio > kLargeRatio ? 2.0 * ratio : 2.0 * z / (std::sqrt(1.0 + z) + 1.0);
    case Loss::kHuber:
      return ratio > 1.0 ? (2.0 * ratio) - 1.0 : z;
    case Loss::kCauchy:
      if (ratio == kInfinity) return kInfinity;
      return ratio > kLargeRatio ? 2.0 * portable_log(ratio) : log_one_plus(z);
    case Loss::kArctan:
      return arctangent(z);
    case Loss::kLinear:
      break;
  }
  return z;
}

double soften(const Options& options, double residual) {
  const double ratio = std::abs(residual) / options.f_scale;
  if (!(ratio > kSmallRatio)) return residual;
  return std::copysign(options.f_scale * std::sqrt(loss_of(options.loss, ratio)), residual);
}

}  // namespace

double sum_of_losses(const Options& options, const double* residuals, double* softened) {
  const bool linear = options.loss == Loss::kLinear;
  double sum = 0.0;
  for (std::size_t k = 0; k < options.n_residuals; ++k) {
    const double root = linear ? residuals[k] : soften(options, residuals[k]);
    if (softened != nullptr) softened[k] = root;
    sum += root * root;
  }
  if (softened != nullptr && !std::isfinite(sum)) std::fill_n(softened, options.n_residuals, 0.0);
  return sum;
}

double sum_of_priors(const Options& options, const double* x, double* residuals) {
  double sum = 0.0;
  for (std::size_t i = 0; options.priors != nullptr && i < options.dimension; ++i) {
    if (options.priors[i].sd == 0.0) continue;
    const double residual = (x[i] - options.priors[i].mean) / options.priors[i].sd;
    if (residuals != nullptr) *residuals++ = residual;
    sum += residual * residual;
  }
  return sum;
}

Influence influence_of(const Options& options, double residual) {
  const double ratio = std::min(std::abs(residual) / options.f_scale, kLargeRatio);
  const double z = ratio * ratio;
  switch (options.loss) {
    case Loss::kSoftL1:
      return {1.0 / std::sqrt(1.0 + z), 1.0 / (std::sqrt(1.0 + z) * (1.0 + z))};
    case Loss::kHuber:
      return ratio > 1.0 ? Influence{1.0 / ratio, 0.0} : Influence{};
    case Loss::kCauchy:
      return {1.0 / (1.0 + z), (1.0 - z) / square(1.0 + z)};
    case Loss::kArctan:
      return {1.0 / (1.0 + (z * z)), (1.0 - (3.0 * z * z)) / square(1.0 + (z * z))};
    case Loss::kLinear:
      break;
  }
  return {};
}

}  // namespace pasde::detail
