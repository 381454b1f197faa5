// How a trust region's radius follows its steps. The ratios are Powell's, from BOBYQA. His factors
// are 2 and 0.5; these gentler ones are empirical, and docs/benchmarks.md compares the two sets.
#pragma once

#include "method.hpp"

namespace pasde::detail::radius_rule {

inline constexpr double kPoorRatio = 0.1;  // of the gain to the promised gain
inline constexpr double kGoodRatio = 0.7;
// The radius follows the length of the step, within limits, since one step may mislead.
inline constexpr double kGrowthAfterGood = 1.85;
inline constexpr double kGrowthAfterFair = 1.1;
inline constexpr double kLeastAfterGain = 0.78;
inline constexpr double kLeastAfterFailure = 0.62;
// After a failure it shrinks again at the next fit, and less if an unsure model may be to blame.
inline constexpr double kShrinkIfUnsure = 0.82;
inline constexpr double kShrinkIfSure = 0.66;
// A step with no value teaches the model nothing, so only a smaller region avoids its repeat. One
// that its constraints rejected did teach it, and was free.
inline constexpr double kAfterNoValue = 0.7;
inline constexpr double kAfterRejection = 0.9;
// A step that promised less than this many standard deviations of noise cannot be judged. If it
// reached the rim, a longer one might be.
inline constexpr double kSignificant = 1.5;
inline constexpr double kGrowthIntoNoise = 1.3;
inline constexpr double kOnTheRim = 0.9;

struct Verdict {
  bool failed = false;
  double growth = 1.0;  // of the radius
};

// `length` is a share of the radius, and `noise` is 0 if the values are believed.
inline Verdict judge(double gain, double promised, double length, double noise, Outcome outcome) {
  const bool failed = !(gain > kPoorRatio * std::max(promised, 0.0));
  const double cut = clip(length, kLeastAfterFailure, 1.0);
  if (!std::isfinite(gain)) {
    return {failed, cut * (outcome == Outcome::kRejected ? kAfterRejection : kAfterNoValue)};
  }
  if (std::max(promised, std::abs(gain)) < kSignificant * noise) {
    return {true, length > kOnTheRim ? kGrowthIntoNoise : 1.0};
  }
  if (failed) return {true, cut};
  const double stride = gain > kGoodRatio * promised ? kGrowthAfterGood : kGrowthAfterFair;
  return {false, clip(stride * length, kLeastAfterGain, 2.0 * kGrowthAfterGood)};
}

}  // namespace pasde::detail::radius_rule
