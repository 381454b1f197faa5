#pragma once

#include <cmath>

#include "method.hpp"
#include "pasde/options.hpp"

namespace pasde::detail {

// Section 3.2: the self-adapting mutation parameters.
class Adaptation {
 public:
  explicit Adaptation(const PaperSettings& settings)
      : settings_(settings), lambda_(settings.lambda), f_(settings.f) {}

  [[nodiscard]] double lambda() const { return lambda_; }
  [[nodiscard]] double f() const { return f_; }

  void start(const Fitness& best) { previous_best_ = best; }

  // At the end of a generation, given the best of the population that it leaves.
  void update(const Fitness& best, bool first_generation, const Ranking& ranking, Random& random) {
    const double c = first_generation ? first_rate(random) : later_rate(best.value);
    const bool stagnation = !ranking.better(best, previous_best_);
    lambda_ = in_range(stagnation ? lambda_ + (lambda_ * c) : lambda_ - (lambda_ * c));  // eq. 16
    f_ = in_range(stagnation ? f_ - (f_ * c) : f_ + (f_ * c));                           // eq. 17
    previous_best_ = best;
  }

  void transfer(Stream& stream) {
    stream.values(lambda_, f_);
    previous_best_.transfer(stream);
  }

 private:
  [[nodiscard]] double first_rate(Random& random) const {
    return std::abs(settings_.mu + (settings_.sigma * random.normal()));  // equation 18
  }

  [[nodiscard]] double later_rate(double best) const {
    const double before = previous_best_.value;
    return settings_.eta * std::abs((best - before) / (before + settings_.epsilon));  // equation 19
  }

  // Also catches the NaN that infinite values put into equation 19.
  static double in_range(double parameter) {
    return parameter >= 0.0 && parameter <= 1.0 ? parameter : 0.5;
  }

  const PaperSettings& settings_;
  double lambda_;
  double f_;
  Fitness previous_best_ = kFailed;
};

}  // namespace pasde::detail
