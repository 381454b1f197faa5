#pragma once

#include <cstdint>

#include "linalg/jacobi_axes.hpp"
#include "tracking/kalman_filter.hpp"

namespace pasde::detail {

// The cost near the centre, which is the point in use: a bowl that slides, on a level that drifts.
//
//   cost(centre + s) = level + g.s + s' H s / 2 + noise
//
// An extended Kalman filter estimates the level and its trend, the slope g, the bowl's velocity v
// and the curvature H. When the centre takes a step, the bowl sees the step less v.
class CostModel {
 public:
  // What the first few trials have shown.
  struct Prior {
    double noise;  // a variance
    double degrees_of_freedom;
    double change;  // the mean square effect of a probe
    double probe;   // its squared length
  };

  enum class Reading : std::uint8_t { kUsed, kDoubted, kOffTheScale };

  CostModel(Arena& arena, const Pattern& pattern);

  // With a level of 0.
  void start(const Prior& prior);
  // Takes in a cost at an offset from the centre, without asking whether it is credible.
  void include(const double* offset, double cost);
  // `beyond` is how much further out the offset is than a probe could be.
  Reading measure(const double* offset, double cost, double beyond);
  // One trial later, with the centre moved by a step.
  void advance(const double* step);
  // The last cost was a surprise that is not yet believed.
  [[nodiscard]] bool is_in_doubt() const;
  // False once rounding or overflow has spoiled it.
  [[nodiscard]] bool is_sound() const;

  [[nodiscard]] double level() const { return filter_.mean()[kLevel]; }
  [[nodiscard]] const double* slope() const { return filter_.mean() + kSlope; }
  [[nodiscard]] const double* velocity() const { return filter_.mean() + velocity_at_; }
  [[nodiscard]] double slope_covariance(std::size_t a, std::size_t b) const {
    return filter_.covariance(kSlope + a, kSlope + b);
  }
  [[nodiscard]] double noise() const { return filter_.noise(); }
  [[nodiscard]] const JacobiAxes& axes() const { return axes_; }
  // Positive, and the larger the less is known of it.
  [[nodiscard]] double curvature(std::size_t axis) const { return curvatures_[axis]; }

  void transfer(Stream& stream);

 private:
  using Innovation = KalmanFilter::Innovation;
  static constexpr std::size_t kLevel = 0;
  static constexpr std::size_t kTrend = 1;
  static constexpr std::size_t kSlope = 2;

  [[nodiscard]] const Pattern& pattern() const { return axes_.pattern(); }
  [[nodiscard]] std::size_t size() const { return pattern().size(); }

  [[nodiscard]] double total_curvature() const;
  double* select_cost_at(const double* offset);
  void refresh_axis(std::size_t axis);
  void refresh_bowl();
  void bound_drifts();
  double rounding_noise(double cost);
  bool is_doubted(bool surprise, bool settled);

  void doubt_position(double variance);
  void doubt_curvature(double share);
  void doubt_velocity();
  void unsettle();
  void admit_jump(double rise);
  void admit_misfit(const double* offset, double error);
  bool watch_level(const Innovation& innovation);
  bool watch_slope(const double* offset, const Innovation& innovation);

  Arena& arena_;
  std::size_t velocity_at_;
  std::size_t curvature_at_;
  KalmanFilter filter_;
  JacobiAxes axes_;
  double* curvatures_ = arena_.take<double>(size());
  double* least_curvatures_ = arena_.take<double>(size());
  // B: H with the curvatures above, and so positive definite.
  double* bowl_ = arena_.take<double>(pattern().entries());
  // A fading sum of v v', packed.
  double* headings_ = arena_.take<double>(pattern().packed_entries());
  double* course_ = arena_.take<double>(size());  // the mean of recent steps, as the bowl sees them
  // Along each axis: a fading sum of the evidence, and of its variance.
  double* slope_errors_ = arena_.take<double>(size());
  double* slope_weights_ = arena_.take<double>(size());
  double* scratch_ = arena_.take<double>(size());
  double curvature_doubt_ = 0.0;  // not yet added to the covariance
  double rise_evidence_ = 0.0;    // Page's cumulative sum,
  double rise_sum_ = 0.0;         // and the errors since it was last 0
  double rise_count_ = 0.0;
  std::uint64_t steps_ = 0;
  std::uint64_t unsettled_ = 0;  // for so many more trials, a surprise belongs to the last jump

  std::uint64_t surprises_ = 0;  // in a row
  std::uint64_t wary_ = 0;       // trials for which outliers are still expected
  double last_cost_ = 0.0;
  double least_change_ = 0.0;
  bool rounded_ = false;
};

}  // namespace pasde::detail
