#include "fit/uncertainty.hpp"

#include "fit/loss.hpp"

namespace pasde::detail {
namespace {

// In deviations. Other measurements would move the optimum further than this, so slopes from so
// near are as good as those at the result, however much they bend.
constexpr double kSamePlace = 0.5;
// In deviations: a result that is further from the optimum has bars that are over a tenth wider.
constexpr double kShortOfOptimum = 0.5;
// Of a local range. Data without scatter have deviations as small as the last digits of a value.
constexpr double kSameValue = 1e-9;

bool slopes_reach(const Estimate& estimate, const double* point, const double* residuals) {
  const auto [distance, drift] = estimate.departure(point, residuals);
  return distance <= kSamePlace * estimate.deviation() || drift <= Estimate::kUsableError;
}

}  // namespace

Uncertainty::Uncertainty(const Options& options, const Result& result, const Evidence& evidence)
    : options_(options),
      result_(result),
      if_none_(evidence.if_none),
      constrained_(evidence.constrained) {
  const Estimate* estimate = evidence.estimate;
  if (estimate == nullptr || result.x == nullptr) return;
  if (!slopes_reach(*estimate, result.x, result.residuals)) return;
  if (!constrained_) optimum_ = estimate->optimum();
  if (!slopes_reach(*estimate, optimum_, nullptr)) return;
  estimate_ = estimate;
  variance_ = estimate->variance(!constrained_);
}

bool Uncertainty::is_short_of_optimum() const {
  const FitSpace& fit = estimate_->fit();
  bool differs = false;
  for (std::size_t i = 0; i < fit.size(); ++i) {
    const double shortfall = optimum_[fit.owner(i)] - result_.x[fit.owner(i)];
    differs = differs || std::abs(shortfall) > kSameValue * fit.local_range(result_.x, i);
  }
  const double resolved =
      std::max(kShortOfOptimum * std::sqrt(variance_), estimate_->slopes().noise);
  return differs && estimate_->distance(result_.x, optimum_) > resolved;
}

FitRemark Uncertainty::remark() const {
  if (estimate_ == nullptr) return if_none_;
  const Scatter& scatter = estimate_->scatter(!constrained_);
  if (std::isnan(variance_)) {
    return scatter.freedom == 0 ? FitRemark::kNoSpareResidual : FitRemark::kMostlyOutliers;
  }
  for (std::size_t i = 0; i < estimate_->fit().size(); ++i) {
    if (state(i) == Determination::kUnknown) return FitRemark::kRoughSlopes;
  }
  if (constrained_) return FitRemark::kConstrained;
  if (is_short_of_optimum()) return FitRemark::kShortOfOptimum;
  return scatter.outlier_pulls ? FitRemark::kOutlierPulls : FitRemark::kNone;
}

FitSummary Uncertainty::summary() const {
  FitSummary summary{kNaN, 0, kNaN, remark()};
  if (result_.x != nullptr && result_.residuals != nullptr) {
    summary.chi_square = sum_of_priors(options_, result_.x, nullptr);
    std::size_t rows = Space::count_priors(options_);
    for (std::size_t k = 0; k < options_.n_residuals; ++k) {
      summary.chi_square += square(result_.residuals[k]);
      rows += result_.residuals[k] == 0.0 ? 0 : 1;
    }
    summary.degrees_of_freedom = rows - std::min(rows, Space::count_continuous(options_));
  }
  if (estimate_ != nullptr) {
    summary.degrees_of_freedom = estimate_->scatter().freedom;
    summary.scatter = std::sqrt(estimate_->scatter(!constrained_).variance);
  }
  return summary;
}

Determination Uncertainty::state(std::size_t i) const {
  const Determination found = estimate_->state(i);
  const bool lacks_bar = found == Determination::kDetermined && !(covariance(i, i) < kInfinity);
  return lacks_bar ? Determination::kUnknown : found;
}

Determination Uncertainty::state_without_slopes(std::size_t index) const {
  const Variable& variable = options_.variables[index];
  if (Space::is_fixed(variable)) return Determination::kFixed;
  if (is_discrete(variable)) return Determination::kDiscrete;
  const double x = result_.x == nullptr ? kNaN : result_.x[index];
  return x == variable.low || x == variable.high ? Determination::kOnBound
                                                 : Determination::kUnknown;
}

double Uncertainty::covariance(std::size_t a, std::size_t b) const {
  const auto shortfall = [&](std::size_t i) {
    return optimum_[estimate_->fit().owner(i)] - result_.x[estimate_->fit().owner(i)];
  };
  return (variance_ * estimate_->covariance(a, b)) + (shortfall(a) * shortfall(b));
}

void Uncertainty::write(double* deviations, double* covariance,
                        Determination* determinations) const {
  const std::size_t size = options_.dimension;
  for (std::size_t index = 0; index < size; ++index) {
    determinations[index] = state_without_slopes(index);
  }
  std::fill_n(deviations, size, kNaN);
  if (covariance != nullptr) std::fill_n(covariance, size * size, kNaN);
  for (std::size_t a = 0; estimate_ != nullptr && a < estimate_->fit().size(); ++a) {
    const std::size_t row = estimate_->fit().owner(a);
    determinations[row] = state(a);
    if (determinations[row] == Determination::kUndetermined) {
      deviations[row] = covariance[(row * size) + row] = kInfinity;
    }
    if (determinations[row] != Determination::kDetermined) continue;
    for (std::size_t b = 0; b <= a; ++b) {
      const std::size_t column = estimate_->fit().owner(b);
      if (determinations[column] != Determination::kDetermined) continue;
      covariance[(row * size) + column] = covariance[(column * size) + row] =
          this->covariance(a, b);
    }
    deviations[row] = std::sqrt(covariance[(row * size) + row]);
  }
}

void Uncertainty::write_curve(double* jacobian, double* band) const {
  const std::size_t rows = options_.n_residuals;
  const std::size_t size = options_.dimension;
  if (jacobian != nullptr) std::fill_n(jacobian, rows * size, kNaN);
  if (band != nullptr) std::fill_n(band, rows, kNaN);
  if (estimate_ == nullptr || remark() == FitRemark::kRoughSlopes) return;
  const FitSpace& fit = estimate_->fit();
  for (std::size_t i = 0; jacobian != nullptr && i < fit.size(); ++i) {
    const double* column = fit.outputs.row(estimate_->slopes().rows, i);
    for (std::size_t k = 0; k < rows; ++k) jacobian[(k * size) + fit.owner(i)] = column[k];
  }
  const double* shortfall = estimate_->change(result_.x, optimum_);
  for (std::size_t k = 0; band != nullptr && k < rows; ++k) {
    band[k] = std::sqrt((variance_ * square(estimate_->band()[k])) + square(shortfall[k]));
  }
}

}  // namespace pasde::detail
