#include "survey/step_length.hpp"

namespace pasde::detail {
namespace {

// Relative errors: one that is not worth four more evaluations, one that will do after a second
// attempt, and one at which an attempt says nothing of the slope.
constexpr double kFairError = 0.03;
constexpr double kTolerableError = 0.08;
constexpr double kHopelessError = 0.4;
constexpr std::uint64_t kMostAttempts = 4;
// An error of kGoodError, beside so many times the unseen slope, leaves no doubt that a line is
// idle.
constexpr double kUnseenMargin = 10.0;

// Factors of the length. A smaller change gains too little, and a larger one is a blind guess.
constexpr double kSameLength = 1.4;
constexpr double kLeastChange = 1.8;
constexpr double kBlindChange = 5.0;
constexpr double kMostChange = 30.0;
constexpr double kChangeIfFlat = 100.0;
// Up to so many short steps, the length may grow by more than a blind change.
constexpr double kSafeShortSteps = 10.0;
// The share by which the slope may change over a step, for four nodes still to follow it.
constexpr double kMostBending = 0.5;
// Two differences are of the same order of magnitude within this factor.
constexpr double kAlike = 3.0;

// Whether the highest difference only goes on with the fall of the lower ones.
bool still_falls(const Differences& found) {
  if (found.order() < Differences::kMostNodes) return false;
  return found.level(2) > found.level(3) && found.level(3) > 2.0 * found.level(4) &&
         found.level(4) * found.level(2) < kAlike * square(found.level(3));
}

}  // namespace

StepLength::Reading StepLength::read(const Differences& found, double length,
                                     const Setting& setting) {
  // Residuals that do not change may only be rounded, unless the step is as long as it can be.
  const bool is_long = kSameLength * length >= setting.longest && length >= setting.short_step;
  if (found.is_flat()) return {length, is_long ? 0.0 : kInfinity};
  const double size = found.slope() + (kUnseenMargin * setting.unseen * length);
  const bool too_large = found.noise() > setting.most_noise && length > setting.short_step;
  const bool can_tell = found.order() == Differences::kMostNodes;
  return {length,
          found.error() / size,
          found.error() / length,
          found.slope() / length,
          found.curvature() / square(length),
          found.noise(),
          can_tell && !too_large && !still_falls(found)};
}

// Few models bend by so much over a short step, so more nodes would only confirm the noise.
bool StepLength::is_plainly_short(const Reading& reading, const Setting& setting) const {
  return attempts_ == 0 && reading.length < setting.short_step && reading.level > 0.0 &&
         reading.level < setting.most_noise && reading.relative_error > kTolerableError;
}

bool StepLength::take(const Reading& reading, const Differences* found, const Setting& setting) {
  const bool plainly_short = is_plainly_short(reading, setting);
  ++attempts_;
  const bool is_best = reading.relative_error < best_.relative_error;
  const bool has_guide = best_.relative_error < kHopelessError;
  if (is_best) best_ = reading;
  if (found == nullptr) {
    too_long_ = reading.length;
    next_ = reading.length / kBlindChange;
  } else if (found->is_flat()) {
    too_short_ = reading.length;
    next_ = attempts_ == 1 ? reading.length * kChangeIfFlat : setting.longest;
  } else if (plainly_short) {
    next_ = reading.length * std::min(reading.relative_error / kGoodError, kMostChange);
  } else if (is_best || !has_guide) {
    next_ = after_guess(reading, *found, setting);
  } else {
    next_ = after_worse(reading);
  }
  const bool will_do = best_.relative_error <= (attempts_ > 1 ? kTolerableError : kFairError);
  next_ = will_do || attempts_ >= kMostAttempts ? 0.0 : within_bracket(next_, setting.longest);
  if (next_ < kSameLength * reading.length && reading.length < kSameLength * next_) next_ = 0.0;
  return is_best;
}

// The error from noise falls as 1 / length, and that from bending grows at least as its square.
double StepLength::after_guess(const Reading& reading, const Differences& found,
                               const Setting& setting) {
  const double excess = reading.relative_error / kGoodError;
  const bool bends = found.level(2) > square(kAlike) * found.noise();
  const bool cannot_grow = kLeastChange * reading.length > setting.longest;
  if (!reading.is_noise || (bends && cannot_grow)) {
    too_long_ = reading.length;
    const double above_noise = noise_ > 0.0 ? std::sqrt(reading.level / noise_) : excess;
    return reading.length / clip(std::sqrt(above_noise), kLeastChange, kMostChange);
  }
  too_short_ = reading.length;
  noise_ = reading.level;
  const bool is_blind = reading.relative_error > kHopelessError;
  const double safe = kSafeShortSteps * setting.short_step / reading.length;
  double growth = std::min(excess / 2.0, std::max(safe, (is_blind ? 2.0 : 1.0) * kBlindChange));
  if (found.level(2) > kAlike * found.noise()) {
    growth = clip(kMostBending * found.slope() / found.curvature(), kLeastChange, growth);
  }
  return reading.length * growth;
}

// The highest differences of two attempts show whether the guess after the better one was right.
// Noise stays as it is, and bending grows as the fourth power of the length.
double StepLength::after_worse(const Reading& worse) {
  const double ratio = worse.length / best_.length;
  if (ratio > 1.0) {
    too_long_ = worse.length;
    if (kAlike * worse.level < best_.level * square(square(ratio))) return worse.length;
    too_short_ = 0.0;
    too_long_ = best_.length;
    return best_.length / kBlindChange;
  }
  too_short_ = worse.length;
  if (kAlike * worse.level < best_.level) return worse.length;
  too_short_ = best_.length;
  too_long_ = kInfinity;
  return best_.length * kBlindChange;
}

double StepLength::within_bracket(double length, double longest) const {
  const bool near_an_end = length < kSameLength * too_short_ || kSameLength * length > too_long_;
  if (near_an_end && too_short_ > 0.0 && too_long_ < kInfinity) {
    const bool has_room = too_long_ > square(kLeastChange) * too_short_;
    length = has_room ? std::sqrt(too_short_) * std::sqrt(too_long_) : 0.0;
  }
  return clip(length, 0.0, longest);
}

void StepLength::transfer(Stream& stream) {
  stream.values(best_.length, best_.relative_error, best_.error, best_.slope, best_.curvature,
                best_.level, too_short_, too_long_, noise_);
  stream.flags(best_.is_noise);
  stream.bounded(attempts_, kMostAttempts);
}

}  // namespace pasde::detail
