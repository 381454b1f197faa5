#pragma once

#include <utility>

#include "searches/line_samples.hpp"

namespace pasde::detail {

// Looks for the best multiple, alpha, of a step, trying several at a time.
class LineSearch {
 public:
  static constexpr std::size_t kWidest = 8;

  // A second look pays sooner in many dimensions, where the slopes cost more.
  LineSearch(std::size_t batch_size, std::size_t dimension)
      : width_(std::clamp<std::size_t>(batch_size, 2, kWidest)),
        worthwhile_(2.0 / static_cast<double>(std::max<std::size_t>(dimension, 1))) {}

  [[nodiscard]] std::size_t width() const { return width_; }
  [[nodiscard]] double alpha(std::size_t index) const { return alphas_[index]; }
  [[nodiscard]] double best_alpha() const { return samples_[samples_.lowest()].at; }
  [[nodiscard]] double gain() const {
    return samples_[0].value - samples_[samples_.lowest()].value;
  }
  [[nodiscard]] double slope() const { return slope_; }

  void begin(double value, double slope) {
    samples_.clear();
    samples_.insert(0.0, value);
    slope_ = slope;
    alphas_ = kFirstAlphas;
  }

  // True if this is the best so far.
  bool record(std::size_t index, double value) {
    const bool best = value < samples_[samples_.lowest()].value;
    samples_.insert(alphas_[index], value);
    return best;
  }

  // After a wave: chooses another, or returns false. `error` is that of a value.
  bool go_on(double error) {
    if (samples_.size() > ((kMostWaves - 1) * width_) + 1 || samples_.size() < 2) return false;
    const std::size_t lowest = samples_.lowest();
    if (lowest == 0) {
      const double shortest = samples_[1].at;
      const double next = clip(bottom_by_slope(1), kMostCut * shortest, kLeastCut * shortest);
      space_out(next, kShorter);
      return -slope_ * next > error;
    }
    const double at = samples_[lowest].at;
    if (lowest + 1 == samples_.size()) {
      const double bottom = bottom_by_slope(lowest);
      space_out(kLonger * at, kLonger);
      return !is_positive(bottom) || bottom >= kWorthGoingOn * at;
    }
    const auto bottom = samples_.bottom(lowest);
    double offset = 0.0;
    for (std::size_t i = 0; i < width_; ++i) {
      alphas_[i] = std::abs(bottom.at + offset);
      offset = i % 2 == 0 ? (kAroundBottom * std::abs(bottom.at - at)) - offset : -offset;
    }
    return samples_[lowest].value - bottom.value > worthwhile_ * gain();
  }

  void transfer(Stream& stream) {
    samples_.transfer(stream);
    stream.array(alphas_.data(), kWidest);
    stream.values(slope_);
  }

 private:
  static constexpr std::size_t kMostWaves = 4;  // after that, new slopes are worth more
  // The whole step, and then shorter and longer ones in turn, so that any batch spans both.
  static constexpr std::array<double, kWidest> kFirstAlphas{1, 0.33, 2.3, 0.15, 5, 0.7, 1.5, 0.04};
  // Safeguards on a parabola's bottom when all were too long, as a kink or a cliff misleads it.
  static constexpr double kMostCut = 0.01;
  static constexpr double kLeastCut = 0.4;
  static constexpr double kShorter = 0.25;      // between the points of a wave that backs off,
  static constexpr double kLonger = 2.5;        // and of one that goes further
  static constexpr double kWorthGoingOn = 1.7;  // a bottom there adds about a fifth to the gain
  static constexpr double kAroundBottom = 0.3;  // a spacing, against the bottom's likely error

  // Of the parabola with the known value and slope at 0 that passes through sample i.
  [[nodiscard]] double bottom_by_slope(std::size_t i) const {
    const double at = samples_[i].at;
    return -0.5 * slope_ * square(at) / (samples_[i].value - samples_[0].value - (slope_ * at));
  }

  void space_out(double first, double ratio) {
    for (double& alpha : alphas_) alpha = std::exchange(first, first * ratio);
  }

  std::size_t width_;
  double worthwhile_;
  LineSamples<(kMostWaves * kWidest) + 1> samples_;
  std::array<double, kWidest> alphas_{};
  double slope_ = 0.0;
};

}  // namespace pasde::detail
