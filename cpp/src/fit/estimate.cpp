#include "fit/estimate.hpp"

namespace pasde::detail {
namespace {

using Kind = Directions::Kind;

// A variable is fixed by a bound only if its free optimum lies so many deviations beyond it.
// Nearer than that, other measurements could as well have put it inside.
constexpr double kFirmlyBeyond = 2.0;
// Data without scatter leave nothing to compare a signal with. A direction is then idle if its
// parts cancel to this share, which good differences can still resolve.
constexpr double kCancelled = 1e-7;
// A part of an idle direction is real if it is so many times its own error.
constexpr double kClearPart = 3.0;
// Noise of so many times the scatter is all that the residuals show. Averaging removes it only if
// steps can span so many of its stairs that the slopes have no more than the error below.
constexpr double kDrowningNoise = 1.25;
constexpr double kErrorIfDrowned = 0.05;
// In units of the noise: that of the difference of two evaluations, with a margin.
constexpr double kNoiseOfDifference = 3.0;

}  // namespace

void Estimate::analyse(const Slopes& slopes, double* scratch) {
  const std::size_t n = fit_.size();
  slopes_ = &slopes;
  fit_.weigh(weights_, slopes.residuals);
  variables_.clear(step_);
  rate_scatter(n);
  directions_.find(slopes, weights_, deviation_, scratch);

  const std::size_t rank = directions_.firm();
  std::fill_n(roots_, n * variables_.stride(), 0.0);
  std::copy_n(directions_.row(0), rank * variables_.stride(), roots_);
  for (std::size_t k = 0; k < fit_.outputs.size(); ++k) {
    change_[k] = -weights_[k] * slopes.residuals[k];
  }
  fit_.outputs.dot_rows(parts_, scratch, rank, change_);
  variables_.combine_rows(step_, nullptr, parts_, roots_, rank);
  rate_scatter(rank);

  find_undetermined();
  fix_on_bounds();
  drop_rough_bars();
  std::copy_n(roots_, n * variables_.stride(), held_roots_);
  for (std::size_t i = 0, held = 0; held < n && (i = furthest_out(held_roots_, 0.0, true)) < n;) {
    hold(i, held_roots_);
    ++held;
  }
  fit_.move(optimum_, slopes.point, 1.0, step_);
}

// At the end of the step.
void Estimate::rate_scatter(std::size_t fitted) {
  fit_.outputs.combine_rows(change_, slopes_->residuals, step_, slopes_->rows, fit_.size());
  scatter_ = Scatter(fit_, *slopes_, change_, fitted);
  scatter_here_ = Scatter(fit_, *slopes_, slopes_->residuals, fitted);
  const auto rows = static_cast<double>(std::max<std::size_t>(scatter_.rows, 1));
  deviation_ = std::sqrt(variance());
  if (!(deviation_ < kInfinity)) deviation_ = fit_.norm(change_, weights_) / std::sqrt(rows);
}

// Rounding that is left in the residuals acts as scatter does. An estimated variance has it
// already.
double Estimate::variance(bool at_optimum) const {
  if (!fit_.options.absolute_sigma) return scatter(at_optimum).variance;
  const auto rows = static_cast<double>(std::max<std::size_t>(scatter_.rows, 1));
  return 1.0 + (square(slopes_->noise) / (slopes_->samples * rows));
}

// A variable has no bar if a direction that is not firm could take it beyond that bar.
void Estimate::find_undetermined() {
  std::fill_n(states_, fit_.size(), Determination::kDetermined);
  error_ = 0.0;
  for (std::size_t j = 0; j < fit_.size(); ++j) {
    const Directions::Direction& d = directions_[j];
    if (d.kind != Kind::kIdle) error_ = std::max(error_, d.kind == Kind::kFirm ? d.error : 1.0);
    if (d.kind == Kind::kFirm) continue;
    const bool idle = d.kind == Kind::kIdle || d.signal + d.error < kCancelled * d.gross;
    const double unseen = deviation_ / fit_.chord(slopes_->point, directions_.row(j));
    const double doubt = std::max(kClearPart * d.error, kCancelled * d.gross);
    const double least = idle ? std::max(unseen, doubt) : unseen;
    for (std::size_t i = 0; i < fit_.size(); ++i) {
      const bool moves = std::abs(directions_.row(j)[i]) > least * std::sqrt(covariance(i, i));
      if ((!moves && i != d.pivot) || states_[i] == Determination::kUndetermined) continue;
      states_[i] = idle ? Determination::kUndetermined : Determination::kUnknown;
    }
  }
}

void Estimate::fix_on_bounds() {
  std::size_t fitted = directions_.firm();
  for (std::size_t i = 0; (i = furthest_out(roots_, kFirmlyBeyond, false)) < fit_.size();) {
    hold(i, roots_);
    states_[i] = Determination::kOnBound;
    rate_scatter(--fitted);
  }
}

// A bar rests on the slope along which the other variables make up for its own.
void Estimate::drop_rough_bars() {
  const double row_noise = slopes_->noise / std::sqrt(static_cast<double>(scatter_.rows));
  const bool is_drowned = row_noise > kDrowningNoise * deviation_ && error_ > kErrorIfDrowned;
  for (std::size_t i = 0; i < fit_.size(); ++i) {
    if (states_[i] != Determination::kDetermined) continue;
    const double signal = std::sqrt(conjugate(i, roots_));
    const bool usable = directions_.error_along(*slopes_, direction_) < kUsableError * signal;
    if (!usable || is_drowned) states_[i] = Determination::kUnknown;
  }
}

std::size_t Estimate::furthest_out(const double* roots, double deviations, bool any) const {
  std::size_t furthest = fit_.size();
  double most = deviations * deviation_;
  for (std::size_t i = 0; i < fit_.size(); ++i) {
    const double x = slopes_->point[fit_.owner(i)];
    const double excess = std::max(fit_.low(i) - x - step_[i], step_[i] - (fit_.high(i) - x));
    if (!(excess > 0.0) || (!any && states_[i] != Determination::kDetermined)) continue;
    const double signal = excess / std::sqrt(conjugate(i, roots));
    if (!is_positive(signal - most)) continue;
    most = signal;
    furthest = i;
  }
  return furthest;
}

// Conditions the step and the covariance on the variable's lying at its bound.
void Estimate::hold(std::size_t i, double* roots) {
  const double x = slopes_->point[fit_.owner(i)];
  const double allowed = clip(step_[i], fit_.low(i) - x, fit_.high(i) - x);
  const double own = conjugate(i, roots);
  variables_.add(step_, (allowed - step_[i]) / own, direction_);
  step_[i] = allowed;
  for (std::size_t j = 0; j < fit_.size(); ++j) {
    variables_.add(variables_.row(roots, j), -parts_[j] / own, direction_);
    variables_.row(roots, j)[i] = 0.0;
  }
}

// Leaves column i of the roots in `parts_`, and that of the covariance in `direction_`. Returns the
// variance.
double Estimate::conjugate(std::size_t i, const double* roots) const {
  for (std::size_t j = 0; j < fit_.size(); ++j) parts_[j] = variables_.row(roots, j)[i];
  variables_.combine_rows(direction_, nullptr, parts_, roots, fit_.size());
  return direction_[i];
}

double Estimate::covariance(std::size_t a, std::size_t b) const {
  double sum = 0.0;
  for (std::size_t j = 0; j < directions_.firm(); ++j) {
    sum += variables_.row(roots_, j)[a] * variables_.row(roots_, j)[b];
  }
  return sum;
}

void Estimate::find_band() {
  const Vectors& outputs = fit_.outputs;
  outputs.clear(band_);
  for (std::size_t j = 0; j < directions_.firm(); ++j) {
    outputs.combine_rows(change_, nullptr, variables_.row(roots_, j), slopes_->rows, fit_.size());
    for (std::size_t k = 0; k < outputs.size(); ++k) band_[k] += square(change_[k]);
  }
  for (std::size_t k = 0; k < outputs.size(); ++k) band_[k] = std::sqrt(band_[k]);
}

const double* Estimate::change(const double* from, const double* to) const {
  if (!fit_.subtract(direction_, to, from)) return nullptr;
  fit_.outputs.combine_rows(change_, nullptr, direction_, slopes_->rows, fit_.size());
  return change_;
}

double Estimate::distance(const double* from, const double* to) const {
  const double* signal = change(from, to);
  return signal == nullptr ? kInfinity : fit_.norm(signal, weights_);
}

// A variable that is idle here may matter elsewhere, which only the residuals can show.
Estimate::Departure Estimate::departure(const double* point, const double* residuals) const {
  const double predicted = distance(slopes_->point, point);
  if (predicted == kInfinity) return {kInfinity, kInfinity};
  if (residuals == nullptr) return {predicted, predicted * slopes_->bend};
  for (std::size_t k = 0; k < fit_.outputs.size(); ++k) {
    change_[k] =
        k < fit_.options.n_residuals ? residuals[k] - slopes_->residuals[k] - change_[k] : 0.0;
  }
  const double missed = fit_.norm(change_, weights_) - (kNoiseOfDifference * slopes_->noise) -
                        (2.0 * std::min(error_, kUsableError) * predicted);
  if (!(missed > 0.0)) return {predicted, predicted * slopes_->bend};
  return {predicted + missed,
          std::max(predicted * slopes_->bend, 2.0 * missed / (predicted + missed))};
}

}  // namespace pasde::detail
