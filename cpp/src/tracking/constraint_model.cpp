#include "tracking/constraint_model.hpp"

namespace pasde::detail {
namespace {

// In units of the first change that is seen, which may be all noise or none.
constexpr double kFirstNoise = 0.25;
constexpr double kExactNoise = 1e-4;  // if a value has come twice before that
constexpr double kFirstSlope = 100.0;
constexpr double kFirstDrift = 1e-3;
constexpr double kLeastDrift = 1e-6;  // in units of the noise's variance
constexpr double kLeastNoise = 1e-20;
constexpr double kLeastChange = 1e-3;  // in standard deviations: see ScaleCheck

constexpr double kLeastTurning = 1e-8;  // the slope's relative variance in a trial
constexpr double kMostTurning = 1e-2;
constexpr double kTurningPerTravel = 4.0;  // and per squared step: a radius of half the range
constexpr double kRate = 0.1;              // of learning the drifts
constexpr double kSurprise = 5.0;          // standard deviations
constexpr double kDoubtMemory = 10.0;      // trials
// The margin, in standard deviations of a prediction and of the noise. The second is for a curved
// boundary, whose distance from the plane looks like noise.
constexpr double kDoubtMargin = 2.5;
constexpr double kNoiseMargin = 1.0;
// A step that only regains the margin. Long ones would raise the doubt, and so the margin.
constexpr double kLongestRetreat = 0.005;
constexpr double kLeastMargin = 1e-6;  // a share of the range, for rounding

}  // namespace

void ConstraintModel::start(double change) {
  scale_ = factor_towards_one(change);
  const double noise = values_ > 2 ? kExactNoise : kFirstNoise;
  filter_.reset(noise, 1.0, {kFirstDrift * noise, square(kFirstDrift) * noise, kLeastTurning});
  filter_.covariance(kLevel, kLevel) = noise;
  started_ = true;
}

double ConstraintModel::steepness() const { return dot(slope(), slope(), size_); }

void ConstraintModel::doubt_slope(double variance) {
  for (std::size_t j = kSlope; j < kSlope + size_; ++j) filter_.covariance(j, j) += variance;
}

void ConstraintModel::measure(const double* offset, double value, double reach) {
  assert(std::isfinite(value) && reach > 0.0);
  const double least = kLeastChange * std::sqrt(filter_.noise() + doubt_) / scale_;
  const bool spoiled = scale_check_.is_too_quiet(value, least) || !is_positive(doubt_) ||
                       !is_positive(filter_.noise()) || !std::isfinite(this->value());
  if (started_ && spoiled) {
    values_ = 0;
    started_ = false;
  }
  if (values_++ == 0) {
    first_value_ = value;
    filter_.reset(0.0, 1.0, {});
    scale_ = 1.0;
    doubt_ = steepest_ = 0.0;
  }
  if (!started_) {
    if (value == first_value_ || !std::isfinite(value - first_value_)) return;
    start(value - first_value_);
    doubt_slope(kFirstSlope / square(reach));
  }
  double* weights = filter_.select();
  weights[kLevel] = 1.0;
  std::copy_n(offset, size_, weights + kSlope);
  const double scaled = (value - first_value_) * scale_;
  KalmanFilter::Innovation innovation = filter_.compare(scaled, kLeastNoise);
  filter_.learn_noise(innovation);
  if (std::abs(innovation.score) > kSurprise) {
    // It is safer to believe it at once than to wait for another.
    filter_.covariance(kLevel, kLevel) += square(innovation.error);
    doubt_slope(square(innovation.error / reach) / static_cast<double>(size_));
    innovation = filter_.compare(scaled, kLeastNoise);
  } else {
    filter_.learn_drifts(innovation, {kRate, kRate, kRate});
  }
  filter_.correct(innovation);
  // No more than the error itself, or one vague first prediction would keep the centre away.
  const double doubt = std::min(innovation.variance - filter_.noise(),
                                std::max(square(kSurprise * innovation.error), filter_.noise()));
  doubt_ += (std::max(doubt, kLeastNoise) - doubt_) / kDoubtMemory;
  const double floor = kLeastDrift * std::max(filter_.noise(), kLeastNoise);
  filter_.set_drift(kLevel, std::max(filter_.drift(kLevel), floor));
  filter_.set_drift(kTrend, std::max(filter_.drift(kTrend), kLeastDrift * floor));
  filter_.set_drift(kSlope, clip(filter_.drift(kSlope), kLeastTurning, kMostTurning));
}

void ConstraintModel::advance(const double* step) {
  if (!started_) return;
  double* weights = filter_.select();
  weights[kTrend] = 1.0;
  std::copy_n(step, size_, weights + kSlope);
  filter_.advance(kLevel, filter_.value());
  const double travel = dot(step, step, size_);
  // A boundary bends no less where its function happens to be level.
  steepest_ = std::max(steepness(), (1.0 - travel) * steepest_);
  const double turning = steepest_ * kTurningPerTravel * travel;
  // The slope turns on the way, so half of the turn acts on the level, with a quarter of its
  // variance.
  filter_.covariance(kLevel, kLevel) += filter_.drift(kLevel) + (turning * travel / 4.0);
  filter_.covariance(kTrend, kTrend) += filter_.drift(kTrend);
  doubt_slope(turning + (steepness() * filter_.drift(kSlope)));
}

double ConstraintModel::room(double trials) const {
  const double margin = (kDoubtMargin * std::sqrt(doubt_)) +
                        (kNoiseMargin * std::sqrt(filter_.noise())) +
                        (kLeastMargin * std::sqrt(steepest_));
  const double slack = -(value() * scale_) - (trials * filter_.mean()[kTrend]);
  return std::max(slack - margin,
                  std::min(slack, 0.0) - (kLongestRetreat * std::sqrt(steepness())));
}

void ConstraintModel::transfer(Stream& stream) {
  filter_.transfer(stream);
  scale_check_.transfer(stream);
  stream.values(first_value_, scale_, doubt_, steepest_);
  stream.counters(values_);
  stream.flags(started_);
}

}  // namespace pasde::detail
