#pragma once

#include <algorithm>

#include "support/portable_math.hpp"

namespace pasde::detail {

// Decides how much thought an evaluation is worth. All that it has to go by is the budget: a larger
// one suggests a cheaper objective. Work is in multiply-adds for the whole run.
struct Effort {
  // The budget in units of kLeanBudget for each variable, which sizes of searches are stated for.
  [[nodiscard]] double plenty() const { return budget / (kLeanBudget * dimension); }
  // The objective probably costs less than the searches do.
  [[nodiscard]] bool seems_cheap() const { return plenty() >= kCheapFrom; }
  // By how much a search may put off work that only sharpens it. From 1 to `most`.
  [[nodiscard]] double thrift(double most) const { return clip(square(plenty()), 1.0, most); }

  // It falls with the square of the budget, unless nothing but a model will do.
  [[nodiscard]] double work_for_trust_region(bool needed) const {
    const double share = needed ? 1.0 : std::min(1.0, kCostlyBudget / budget);
    return std::ldexp(kMostWork * square(share), -halvings);
  }

  // Below an ample budget it grows with the cube of the ratio. With more than two objectives the
  // front itself takes half of the time.
  [[nodiscard]] double work_for_front(std::size_t objectives) const {
    const double share = kAmpleBudget * dimension / budget;
    const double ample = kWorkForEvaluation * budget * (objectives == 2 ? 1.0 : 0.5);
    const double work = std::min(ample * share * square(share), kMostWorkForFront);
    return std::ldexp(std::max(ample, work), -halvings);
  }

  double budget;
  double dimension;
  int halvings;  // of the work, which makes tests quicker

  static constexpr double kLeanBudget = 200.0;
  static constexpr double kCheapFrom = 4.0;  // short of the default budget, which is 10
  // About a second, for a run of so many evaluations or fewer.
  static constexpr double kMostWork = 2e9;
  static constexpr double kCostlyBudget = 500.0;
  // For a run with so many evaluations for each variable, and some seconds at most.
  static constexpr double kWorkForEvaluation = 2.5e4;
  static constexpr double kAmpleBudget = 400.0;
  static constexpr double kMostWorkForFront = 1e10;
};

}  // namespace pasde::detail
