#include "tracking/kalman_filter.hpp"

namespace pasde::detail {
namespace {

constexpr double kLargestScore = 3.0;      // beyond it, an outlier teaches no more
constexpr double kNoiseWander = 0.003;     // the variance of a step of the noise's logarithm
constexpr double kLargestNoiseStep = 1.5;  // of that logarithm
constexpr double kCommonRate = 0.036;      // at which all drifts follow the size of the errors
constexpr double kInfluenceMemory = 50.0;  // measurements
// Of an innovation's variance. With less, rounding could make the covariance indefinite.
constexpr double kLeastNoiseShare = 1e-4;

}  // namespace

void KalmanFilter::reset(double noise, double degrees_of_freedom, const Levels& drifts) {
  std::fill_n(mean_, size_, 0.0);
  std::fill_n(covariance_, row_start(size_), 0.0);
  std::fill_n(sensitivities_, kGroups * size_, 0.0);
  noise_ = noise;
  noise_doubt_ = 2.0 / degrees_of_freedom;
  lessons_ = 0.0;
  drifts_ = drifts;
  influences_ = {};
}

double* KalmanFilter::select() {
  std::fill_n(weights_, size_, 0.0);
  return weights_;
}

double KalmanFilter::weigh(const double* states) const {
  double sum = 0.0;
  for (std::size_t i = 0; i < size_; ++i) {
    if (weights_[i] != 0.0) sum += weights_[i] * states[i];
  }
  return sum;
}

// Calls visit(j, P_ij) for each j. Beyond the diagonal, the row is stored as a column.
template <class Visit>
void KalmanFilter::for_row(std::size_t i, Visit visit) {
  double* row = covariance_ + row_start(i);
  for (std::size_t j = 0; j < i; ++j) visit(j, row[j]);
  for (std::size_t j = i, at = i; j < size_; at += ++j) visit(j, row[at]);
}

double KalmanFilter::variance() {
  std::fill_n(spread_, size_, 0.0);
  for (std::size_t i = 0; i < size_; ++i) {
    const double weight = weights_[i];
    if (weight == 0.0) continue;
    for_row(i, [&](std::size_t j, double entry) { spread_[j] += weight * entry; });
  }
  return weigh(spread_);
}

KalmanFilter::Innovation KalmanFilter::compare(double measured, double extra_noise) {
  const double doubt = variance();
  noise_ = std::max(noise_, kLeastNoiseShare * doubt);
  const double error = measured - value();
  const double total = doubt + noise_ + extra_noise;
  return {error, total, error / std::sqrt(total)};
}

// A scalar Kalman filter on the logarithm. The likelihood's slope in it is share * excess / 2, and
// the Fisher information is share^2 / 2.
void KalmanFilter::learn_noise(const Innovation& innovation) {
  const double excess = std::min(square(innovation.score), square(kLargestScore)) - 1.0;
  const double share = noise_ / innovation.variance;
  noise_doubt_ = (noise_doubt_ / (1.0 + (noise_doubt_ * square(share) / 2.0))) + kNoiseWander;
  noise_ *= portable_exp(clip(noise_doubt_ * share * excess / 2.0, -kLargestNoiseStep,  //
                              kLargestNoiseStep));
  const double common = portable_exp(kCommonRate * excess * (1.0 - share));
  for (std::size_t group = 0; group + 1 < kGroups; ++group) drifts_[group] *= common;
}

void KalmanFilter::learn_drifts(const Innovation& innovation, const Levels& rates) {
  lessons_ = std::min(lessons_ + 1.0, kInfluenceMemory);
  for (std::size_t group = 0; group < kGroups; ++group) {
    const double influence = weigh(sensitivity(group)) / std::sqrt(innovation.variance);
    influences_[group] += (square(influence) - influences_[group]) / lessons_;
    if (!is_positive(influences_[group])) continue;
    const double agreement = innovation.score * influence / std::sqrt(influences_[group]);
    drifts_[group] *= portable_exp(rates[group] * clip(agreement, -kLargestScore, kLargestScore));
  }
}

void KalmanFilter::nudge(double factor) {
  for (std::size_t i = 0; i < size_; ++i) mean_[i] += factor * spread_[i];
}

void KalmanFilter::correct(const Innovation& innovation) {
  const double precision = 1.0 / innovation.variance;
  const double step = innovation.error * precision;
  nudge(step);
  std::size_t first = 0;
  for (std::size_t group = 0; group < kGroups; first += sizes_[group++]) {
    double* states = sensitivity(group);
    const double undone = weigh(states) * precision;
    for (std::size_t i = 0; i < size_; ++i) states[i] -= undone * spread_[i];
    for (std::size_t i = first; i < first + sizes_[group]; ++i) states[i] += step * spread_[i];
  }
  for (std::size_t i = 0; i < size_; ++i) {
    const double gain = spread_[i] * precision;
    double* row = covariance_ + row_start(i);
    for (std::size_t j = 0; j <= i; ++j) row[j] -= gain * spread_[j];
  }
}

void KalmanFilter::advance(std::size_t state, double change) {
  const double added = variance();
  for_row(state, [&](std::size_t j, double& entry) { entry += spread_[j]; });
  covariance(state, state) += spread_[state] + added;
  mean_[state] += change;
  for (std::size_t group = 0; group < kGroups; ++group) {
    sensitivity(group)[state] += weigh(sensitivity(group));
  }
}

void KalmanFilter::shrink(std::size_t state, double factor) {
  for_row(state, [&](std::size_t /*j*/, double& entry) { entry *= factor; });
  covariance(state, state) *= factor;
  mean_[state] *= factor;
  for (std::size_t group = 0; group < kGroups; ++group) sensitivity(group)[state] *= factor;
}

void KalmanFilter::transfer(Stream& stream) {
  stream.array(mean_, size_);
  stream.array(covariance_, row_start(size_));
  stream.array(sensitivities_, kGroups * size_);
  stream.values(noise_, noise_doubt_, lessons_);
  stream.array(drifts_.data(), kGroups);
  stream.array(influences_.data(), kGroups);
}

}  // namespace pasde::detail
