#pragma once

#include <array>

#include "linalg/pattern.hpp"
#include "support/arena.hpp"
#include "support/stream.hpp"

namespace pasde::detail {

// A Kalman filter with one measurement at a time, which learns its own noise levels.
//
// The states come in groups, each with one level of process noise that the caller applies. For each
// group the filter follows how the estimate would differ had that group's gain been higher. Where
// that would have predicted better, the level goes up: the recursive prediction error method.
class KalmanFilter {
 public:
  static constexpr std::size_t kGroups = 5;
  using Sizes = std::array<std::size_t, kGroups>;
  using Levels = std::array<double, kGroups>;

  struct Innovation {
    double error;     // measured minus predicted
    double variance;  // what its square should be on average
    double score;     // the error in standard deviations
  };

  KalmanFilter(Arena& arena, const Sizes& sizes) : arena_(arena), sizes_(sizes) {}

  // Forgets all. The noise of a measurement is as if estimated with so many degrees of freedom.
  void reset(double noise, double degrees_of_freedom, const Levels& drifts);

  [[nodiscard]] double* mean() const { return mean_; }
  [[nodiscard]] double& covariance(std::size_t i, std::size_t j) const {
    assert(i < size_ && j < size_);
    return i < j ? covariance_[row_start(j) + i] : covariance_[row_start(i) + j];
  }
  // Variances: of a measurement, and of a step of each group.
  [[nodiscard]] double noise() const { return noise_; }
  [[nodiscard]] double drift(std::size_t group) const { return drifts_[group]; }
  void raise_noise(double least) { noise_ = noise_ < least ? least : noise_; }
  void set_drift(std::size_t group, double variance) { drifts_[group] = variance; }

  // Clears and returns the weights h of the combination h.x that the calls below are about.
  double* select();
  [[nodiscard]] double value() const { return weigh(mean_); }
  // Of h.x. One of these two must come before `correct` or `nudge`.
  double variance();
  Innovation compare(double measured, double extra_noise = 0.0);

  // Learns from the size of an innovation, and from its sign, at a rate for each group.
  void learn_noise(const Innovation& innovation);
  void learn_drifts(const Innovation& innovation, const Levels& rates);
  void correct(const Innovation& innovation);
  // Moves the estimate along the line of regression on h.x, and leaves the covariance.
  void nudge(double factor);
  // The state gains h.x. For an extended filter, h is the slope and `change` the gain itself.
  void advance(std::size_t state, double change);
  void shrink(std::size_t state, double factor);

  void transfer(Stream& stream);

 private:
  static std::size_t row_start(std::size_t i) { return i * (i + 1) / 2; }
  template <class Visit>
  void for_row(std::size_t i, Visit visit);
  [[nodiscard]] double weigh(const double* states) const;
  [[nodiscard]] double* sensitivity(std::size_t group) const {
    return sensitivities_ + (group * size_);
  }

  Arena& arena_;
  Sizes sizes_;
  std::size_t size_ = std::accumulate(sizes_.begin(), sizes_.end(), std::size_t{0});
  double* mean_ = arena_.take<double>(size_);
  // P: the rows of its lower triangle.
  double* covariance_ = arena_.take<double>(std::uint64_t{size_} * (size_ + 1) / 2);
  double* sensitivities_ = arena_.take<double>(kGroups * size_);
  double* weights_ = arena_.take<double>(size_);  // h
  double* spread_ = arena_.take<double>(size_);   // P h
  double noise_ = 0.0;
  double noise_doubt_ = 0.0;  // the variance of its logarithm
  double lessons_ = 0.0;      // how many innovations `influences_` is the mean of
  Levels drifts_{};
  Levels influences_{};  // the mean square effect of each sensitivity on a prediction
};

}  // namespace pasde::detail
