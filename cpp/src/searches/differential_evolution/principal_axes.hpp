#pragma once

#include "linalg/covariance.hpp"
#include "population.hpp"

namespace pasde::detail {

// The principal axes of a population, smoothed over its generations.
class PrincipalAxes {
 public:
  PrincipalAxes(Arena& arena, const Workspace& workspace)
      : vectors_(workspace.vectors()),
        patience_(std::max<std::size_t>(1, vectors_.size() / kVariablesForPatience)),
        covariance_(arena, workspace.kernels, vectors_.size()),
        mean_(vectors_.take(arena)),
        deviation_(vectors_.take(arena)) {}

  // Null until the first update, and always in many dimensions.
  [[nodiscard]] const Covariance* known() const { return known_ ? &covariance_ : nullptr; }

  void forget() {
    known_ = false;
    covariance_.reset(nullptr);
  }

  void update(const Population& population) {
    const std::size_t d = vectors_.size();
    if (!Covariance::is_full(d)) return;
    const auto members = static_cast<double>(population.size());
    vectors_.clear(mean_);
    for (std::size_t i = 0; i < population.size(); ++i) {
      vectors_.add(mean_, 1.0 / members, population[i].row);
    }
    const auto deviation = [&](std::size_t i) {
      vectors_.subtract(deviation_, population[i].row, mean_);
      return deviation_;
    };
    double spread = 0.0;
    for (std::size_t i = 0; i < population.size(); ++i) {
      spread += vectors_.dot(deviation(i), deviation_);
    }
    if (spread < 1.0 / square(kLargestFactor)) return;

    // Each generation counts by its shape alone, or the early wide ones would never fade.
    const double rate = std::min(0.5, members / static_cast<double>(d * d));  // equation A18
    covariance_.scale(1.0 - rate);
    for (std::size_t i = 0; i < population.size(); ++i) {
      covariance_.add(rate / spread, deviation(i));
    }

    // Decomposing costs d^3, so it waits until the trials since have cost about as much.
    since_decomposed_ += population.size();
    if (known_ && since_decomposed_ < patience_ * d * d) return;
    since_decomposed_ = 0;
    known_ = covariance_.decompose() || known_;
  }

  void transfer(Stream& stream) {
    stream.bounded(known_, Covariance::is_full(vectors_.size()));
    stream.counters(since_decomposed_);
    covariance_.transfer(stream);
  }

 private:
  // They are renewed less often in many dimensions, where that is most of a step's cost.
  static constexpr std::size_t kVariablesForPatience = 15;

  Vectors vectors_;
  std::size_t patience_;
  Covariance covariance_;
  double* mean_;
  double* deviation_;
  std::uint64_t since_decomposed_ = 0;
  bool known_ = false;
};

}  // namespace pasde::detail
