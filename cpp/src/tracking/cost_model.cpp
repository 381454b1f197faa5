// Lengths are shares of a variable's range, and times are trials. Constants that give no other
// reason were chosen together on random plants: see docs/tracking.md.
#include "tracking/cost_model.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "support/portable_math.hpp"

namespace pasde::detail {
namespace {

enum Group : std::uint8_t { kLevelGroup, kTrendGroup, kPositionGroup, kVelocityGroup, kShapeGroup };

// At the start.
constexpr double kFirstDistance = 0.2;   // to the optimum, which turns a slope into a curvature
constexpr double kLeastSignal = 0.15;    // the share of a probe's effect that is not noise
constexpr double kLeastNoise = 1e-3;     // and the share that is
constexpr double kScaleDoubt = 1.25;     // relative errors of the curvature: of all of it,
constexpr double kDiagonalDoubt = 0.65;  // along one variable,
constexpr double kCouplingDoubt = 0.26;  // and between two
constexpr double kFirstTrend = 0.01;     // variances, in units of the noise's
constexpr double kFirstLevelDrift = 4e-4;
constexpr double kFirstTrendDrift = 6e-7;
constexpr double kFirstVelocity = 2e-4;  // standard deviations
constexpr double kFirstPositionDrift = 3e-4;
constexpr double kFirstVelocityDrift = 2.5e-5;

// How the plant changes.
constexpr double kLevelRate = 0.1;  // of learning the drifts
constexpr double kMotionRate = 0.045;
constexpr double kShapeRate = 0.1;
constexpr double kVelocityDecay = 0.004;  // in a trial
constexpr double kHeadingShare = 0.75;    // of the velocity's changes, in directions seen before
constexpr double kHeadingMemory = 1000.0;
constexpr double kShapePerTravel = 8.0;  // the curvature's relative variance, per squared step
constexpr double kCourseMemory = 6.0;    // steps to average over, since jitter leads nowhere
constexpr double kScaleShare = 0.35;     // of that, for a change of all of it alike
constexpr double kRoundShare = 0.12;     // of the mean curvature, added so that a valley can turn
constexpr double kShapeBatch = 0.01;     // less doubt than this waits, which saves time
constexpr double kLeastCurvature = 0.4;  // in standard deviations of its estimate
constexpr double kMostConcave = 0.8;     // likewise

// Bounds on the drifts, from which each can come back in a few hundred trials.
constexpr double kLeastLevelDrift = 1e-6;  // in units of the noise's variance
constexpr double kLeastPositionDrift = 1e-10;
constexpr double kMostPositionDrift = 1e-3;
constexpr double kLeastVelocityDrift = 1e-14;
constexpr double kMostVelocityDrift = 1e-6;
constexpr double kLeastShapeDrift = 1e-7;
constexpr double kMostShapeDrift = 1e-2;

// Jumps.
constexpr double kSurprise = 5.5;        // standard deviations
constexpr double kLargestScore = 3.0;    // so that no one outlier raises an alarm
constexpr double kLargestError = 100.0;  // times the cost of missing by the whole range
constexpr double kRiseAllowance = 0.8;   // Page's reference value and threshold
constexpr double kRiseAlarm = 5.5;
constexpr double kJumpShare = 0.85;      // of a rise, blamed on a move of the optimum
constexpr double kLargestJump = 0.05;    // as a variance of each coordinate
constexpr double kShapePerJump = 11.0;   // the curvature's relative variance, per squared jump
constexpr double kMisfitShare = 0.8;     // of a later surprise, blamed on the slope
constexpr double kMisfitShape = 0.1;     // and on the curvature
constexpr double kLargestMisfit = 10.0;  // as a relative variance of the curvature
constexpr double kSettlingTime = 3.5;    // trials for each variable
constexpr double kSlopeMemory = 130.0;
constexpr double kSlopeAlarm = 2.15;        // standard deviations of chi-square
constexpr double kSlopeAlarmDrift = 2.5;    // the factor on the drifts of the optimum
constexpr double kSlopeAlarmSpread = 0.17;  // the share of the error that may lie any way
constexpr double kLargestLag = 0.3;

constexpr std::uint64_t kWaryTime = 300;     // trials after an outlier
constexpr std::uint64_t kMostSurprises = 3;  // in a row, before they are believed

constexpr double kQuadraticRange = 0.1;  // so far beyond the probes, the model is all error

}  // namespace

CostModel::CostModel(Arena& arena, const Pattern& pattern)
    : arena_(arena),
      velocity_at_(kSlope + pattern.size()),
      curvature_at_(velocity_at_ + pattern.size()),
      filter_(arena, {1, 1, pattern.size(), pattern.size(), pattern.packed_entries()}),
      axes_(arena, pattern) {}

void CostModel::start(const Prior& prior) {
  const double change = std::max(prior.change, prior.noise);
  const double noise = prior.noise + (kLeastNoise * change);
  const double slope_variance = std::max(change - prior.noise, kLeastSignal * change) / prior.probe;
  const double curvature = std::sqrt(slope_variance) / kFirstDistance;
  filter_.reset(noise, prior.degrees_of_freedom,
                {kFirstLevelDrift * noise, kFirstTrendDrift * noise, square(kFirstPositionDrift),
                 square(kFirstVelocityDrift), kLeastShapeDrift});
  filter_.covariance(kLevel, kLevel) = noise / (prior.degrees_of_freedom + 1.0);
  filter_.covariance(kTrend, kTrend) = kFirstTrend * noise;
  pattern().for_lower([&](std::size_t a, std::size_t b) {
    const std::size_t k = curvature_at_ + pattern().packed_at(a, b);
    filter_.covariance(k, k) = square(curvature * (a == b ? kDiagonalDoubt : kCouplingDoubt));
  });
  for (std::size_t a = 0; a < size(); ++a) {
    filter_.covariance(kSlope + a, kSlope + a) = slope_variance;
    filter_.covariance(velocity_at_ + a, velocity_at_ + a) = square(kFirstVelocity);
    const std::size_t k = curvature_at_ + pattern().packed_at(a, a);
    filter_.mean()[k] = curvature;
    for (std::size_t b = 0; b <= a; ++b) {
      filter_.covariance(k, curvature_at_ + pattern().packed_at(b, b)) +=
          square(curvature * kScaleDoubt);
    }
    least_curvatures_[a] = kLeastCurvature * kScaleDoubt * curvature;
    course_[a] = slope_errors_[a] = slope_weights_[a] = 0.0;
  }
  std::fill_n(headings_, pattern().packed_entries(), 0.0);
  curvature_doubt_ = rise_evidence_ = rise_sum_ = rise_count_ = 0.0;
  unsettle();
  surprises_ = wary_ = 0;
  last_cost_ = least_change_ = kInfinity;
  rounded_ = false;
  axes_.reset();
  refresh_bowl();
}

double CostModel::total_curvature() const {
  return std::accumulate(curvatures_, curvatures_ + size(), 0.0);
}

// Without the level.
double* CostModel::select_cost_at(const double* offset) {
  double* weights = filter_.select();
  std::copy_n(offset, size(), weights + kSlope);
  pattern().for_lower([&](std::size_t a, std::size_t b) {
    weights[curvature_at_ + pattern().packed_at(a, b)] = offset[a] * offset[b] * (a == b ? 0.5 : 1);
  });
  return weights;
}

void CostModel::include(const double* offset, double cost) {
  select_cost_at(offset)[kLevel] = 1.0;
  filter_.correct(filter_.compare(cost));
  refresh_bowl();
}

CostModel::Reading CostModel::measure(const double* offset, double cost, double beyond) {
  double rise = 0.0;
  for (std::size_t a = 0; a < size(); ++a) {
    rise += offset[a] * pattern().row_times(bowl_, a, offset) / 2.0;
  }
  filter_.raise_noise(rounding_noise(cost));
  const double misfit = square(rise * beyond / kQuadraticRange);
  select_cost_at(offset)[kLevel] = 1.0;
  Innovation innovation = filter_.compare(cost, misfit);
  const bool surprise = !(std::abs(innovation.score) <= kSurprise);
  if (surprise && !(std::abs(innovation.error) < kLargestError * total_curvature())) {
    return Reading::kOffTheScale;
  }
  if (surprise && beyond > 0.0) return Reading::kDoubted;
  const bool settled = unsettled_ == 0;
  unsettled_ -= settled ? 0 : 1;
  if (!surprise || settled) filter_.learn_noise(innovation);
  if (is_doubted(surprise, settled)) return Reading::kDoubted;
  bool changed = surprise;
  if (!surprise) {
    filter_.learn_drifts(innovation,
                         {kLevelRate, kLevelRate, kMotionRate, kMotionRate, kShapeRate});
    changed = watch_level(innovation);
    changed = watch_slope(offset, innovation) || changed;
  } else if (settled) {
    admit_jump(innovation.error);
  } else {
    admit_misfit(offset, innovation.error);
  }
  if (changed) innovation = filter_.compare(cost, misfit);
  filter_.correct(innovation);
  bound_drifts();
  refresh_axis(steps_++ % size());
  refresh_bowl();
  return Reading::kUsed;
}

// One surprise may be an outlier, and two in a row are a jump. Where there have been outliers
// lately, it takes three.
bool CostModel::is_doubted(bool surprise, bool settled) {
  const std::uint64_t usual = settled ? 2 : 1;
  const std::uint64_t needed = wary_ > 0 ? kMostSurprises : usual;
  wary_ -= wary_ > 0 ? 1 : 0;
  if (!surprise && surprises_ > 0 && surprises_ < needed) wary_ = kWaryTime;
  surprises_ = surprise ? surprises_ + 1 : 0;
  if (surprises_ < needed) return surprise;
  surprises_ = kMostSurprises;
  return false;
}

// Rounding is noise that does not show while the cost stays on one value. Two equal costs in a row
// give it away, and the least change is then its step.
double CostModel::rounding_noise(double cost) {
  const double change = std::abs(cost - std::exchange(last_cost_, cost));
  if (change > 0.0) least_change_ = std::min(least_change_, change);
  rounded_ = rounded_ || change == 0.0;
  const double variance = square(least_change_) / 12.0;  // of a uniform error
  return rounded_ && least_change_ < kInfinity ? variance : 0.0;
}

void CostModel::bound_drifts() {
  const auto bound = [&](Group group, double least, double most) {
    filter_.set_drift(group, clip(filter_.drift(group), least, most));
  };
  bound(kLevelGroup, kLeastLevelDrift * noise(), kInfinity);
  bound(kTrendGroup, square(kLeastLevelDrift) * noise(), kInfinity);
  bound(kPositionGroup, kLeastPositionDrift, kMostPositionDrift);
  bound(kVelocityGroup, kLeastVelocityDrift, kMostVelocityDrift);
  bound(kShapeGroup, kLeastShapeDrift, kMostShapeDrift);
}

// One axis in each trial, so that all trials take about the same time.
void CostModel::refresh_axis(std::size_t axis) {
  axes_.turn(axis, filter_.mean() + curvature_at_);
  std::fill_n(scratch_, size(), 0.0);
  axes_.add(scratch_, std::sqrt(2.0), axis);
  std::fill_n(select_cost_at(scratch_) + kSlope, size(), 0.0);  // which leaves u' H u
  const double variance = filter_.variance();
  if (!is_positive(variance)) return;
  least_curvatures_[axis] = kLeastCurvature * std::sqrt(variance);
  const double lack = (-kMostConcave * std::sqrt(variance)) - filter_.value();
  if (lack > 0.0) filter_.nudge(lack / variance);
}

void CostModel::refresh_bowl() {
  for (std::size_t i = 0; i < size(); ++i) {
    curvatures_[i] =
        std::max(axes_.form(filter_.mean() + curvature_at_, i, i), least_curvatures_[i]);
  }
  axes_.compose(curvatures_, bowl_);
}

// The bowl may have shifted by w, with this variance in each coordinate. That takes g.w from the
// level and B w from the slope.
void CostModel::doubt_position(double variance) {
  pattern().for_lower([&](std::size_t a, std::size_t b) {
    double product = 0.0;
    for (std::size_t k = pattern().first(a); k < pattern().end(a); ++k) {
      product += bowl_[pattern().at(a, k)] * bowl_[pattern().at(b, k)];
    }
    filter_.covariance(kSlope + a, kSlope + b) += variance * product;
  });
  for (std::size_t a = 0; a < size(); ++a) {
    filter_.covariance(kLevel, kSlope + a) += variance * pattern().row_times(bowl_, a, slope());
    filter_.covariance(kLevel, kLevel) += variance * square(slope()[a]);
  }
}

// Like a Wishart matrix's: cov(H_ab, H_ef) goes with B_ae B_bf + B_af B_be.
void CostModel::doubt_curvature(double share) {
  curvature_doubt_ += share;
  if (curvature_doubt_ < kShapeBatch) return;
  const double doubt = std::exchange(curvature_doubt_, 0.0);
  const double each = doubt / static_cast<double>(size());
  const double round = kRoundShare * total_curvature() / static_cast<double>(size());
  const auto rounded = [&](std::size_t a, std::size_t b) {
    if (a == b) return bowl_[pattern().at(a, a)] + round;
    return pattern().width() == 1 ? 0.0 : bowl_[pattern().at(a, b)];
  };
  pattern().for_lower([&](std::size_t a, std::size_t b) {
    const std::size_t k = pattern().packed_at(a, b);
    const double alike = doubt * kScaleShare * bowl_[pattern().at(a, b)];
    pattern().for_lower([&](std::size_t e, std::size_t f) {
      const std::size_t l = pattern().packed_at(e, f);
      if (l > k) return;
      filter_.covariance(curvature_at_ + k, curvature_at_ + l) +=
          (each * ((rounded(a, e) * rounded(b, f)) + (rounded(a, f) * rounded(b, e)))) +
          (alike * bowl_[pattern().at(e, f)]);
    });
  });
}

// Few causes move a plant, so its optimum tends to keep to the directions that it has taken.
void CostModel::doubt_velocity() {
  double total = 0.0;
  pattern().for_lower([&](std::size_t a, std::size_t b) {
    double& heading = headings_[pattern().packed_at(a, b)];
    heading = ((1.0 - (1.0 / kHeadingMemory)) * heading) + (velocity()[a] * velocity()[b]);
    if (a == b) total += heading;
  });
  const double drift = filter_.drift(kVelocityGroup);
  const double share = total > square(kEpsilon) ? kHeadingShare : 0.0;
  const double known = share > 0.0 ? share * drift * static_cast<double>(size()) / total : 0.0;
  pattern().for_lower([&](std::size_t a, std::size_t b) {
    filter_.covariance(velocity_at_ + a, velocity_at_ + b) +=
        (known * headings_[pattern().packed_at(a, b)]) + (a == b ? (1.0 - share) * drift : 0.0);
  });
}

void CostModel::advance(const double* step) {
  double* seen = scratch_;  // by the bowl
  double travel = 0.0;
  for (std::size_t a = 0; a < size(); ++a) {
    seen[a] = step[a] - velocity()[a];
    course_[a] += (seen[a] - course_[a]) / kCourseMemory;
    travel += square(course_[a]);
  }
  double* weights = select_cost_at(seen);
  weights[kTrend] = 1.0;
  const double level_change = filter_.value();
  for (std::size_t a = 0; a < size(); ++a) {
    weights[velocity_at_ + a] = -slope()[a] - pattern().row_times(bowl_, a, seen);
  }
  filter_.advance(kLevel, level_change);
  for (std::size_t a = 0; a < size(); ++a) {
    weights = filter_.select();
    for (std::size_t b = pattern().first(a); b < pattern().end(a); ++b) {
      weights[curvature_at_ + pattern().packed_at(a, b)] = seen[b];
    }
    const double slope_change = filter_.value();
    pattern().add_row(weights + velocity_at_, -1.0, bowl_, a);
    filter_.advance(kSlope + a, slope_change);
  }
  for (std::size_t a = 0; a < size(); ++a) filter_.shrink(velocity_at_ + a, 1.0 - kVelocityDecay);
  filter_.covariance(kLevel, kLevel) += filter_.drift(kLevelGroup);
  filter_.covariance(kTrend, kTrend) += filter_.drift(kTrendGroup);
  doubt_position(filter_.drift(kPositionGroup));
  doubt_velocity();
  doubt_curvature(filter_.drift(kShapeGroup) + (kShapePerTravel * travel));
}

void CostModel::unsettle() {
  unsettled_ = static_cast<std::uint64_t>(kSettlingTime * static_cast<double>(size() + 2));
}

// A jump w of the optimum raises the cost by w' B w / 2, so the rise tells how far to look. A fall
// can only be the level's.
void CostModel::admit_jump(double rise) {
  filter_.covariance(kLevel, kLevel) += square(2.0 * rise);
  if (rise > 0.0) {
    const double variance = std::min(2.0 * rise / total_curvature(), kLargestJump);
    doubt_position(kJumpShare * variance);
    doubt_curvature(kShapePerJump * static_cast<double>(size()) * variance);
  }
  rise_evidence_ = rise_sum_ = rise_count_ = 0.0;
  unsettle();
}

// A surprise soon after a jump means that the bowl is further off, or steeper, than was allowed.
void CostModel::admit_misfit(const double* offset, double error) {
  double leverage = 0.0;
  for (std::size_t a = 0; a < size(); ++a)
    leverage += square(pattern().row_times(bowl_, a, offset));
  const double needed = kMisfitShare * square(error) / leverage;
  const double variance = std::min(needed, kLargestJump);
  const double excess = std::min(kMisfitShape * ((needed / variance) - 1.0), kLargestMisfit);
  doubt_position(variance);
  doubt_curvature((kShapePerJump * static_cast<double>(size()) * variance) + excess);
  filter_.covariance(kLevel, kLevel) += square(error) * (1.0 - (variance / needed));
  unsettle();
}

// Page's test, for a rise that is too small to be a surprise.
bool CostModel::watch_level(const Innovation& innovation) {
  rise_evidence_ += std::min(innovation.score, kLargestScore) - kRiseAllowance;
  rise_sum_ += innovation.error;
  rise_count_ += 1.0;
  if (rise_evidence_ < 0.0) rise_evidence_ = rise_sum_ = rise_count_ = 0.0;
  if (rise_evidence_ <= kRiseAlarm) return false;
  admit_jump(rise_sum_ / rise_count_);
  return true;
}

// A chi-square test of whether recent errors go with the probes. If so the optimum has moved
// faster than expected, even where the level's drift hides the rise.
bool CostModel::watch_slope(const double* offset, const Innovation& innovation) {
  const double score = clip(innovation.score, -kLargestScore, kLargestScore);
  const double scale = 1.0 / std::sqrt(innovation.variance);
  double chi_square = 0.0;
  for (std::size_t i = 0; i < size(); ++i) {
    const double lever = axes_.along(i, offset) * scale;
    slope_errors_[i] = ((1.0 - (1.0 / kSlopeMemory)) * slope_errors_[i]) + (score * lever);
    slope_weights_[i] = ((1.0 - (2.0 / kSlopeMemory)) * slope_weights_[i]) + square(lever);
    if (slope_weights_[i] > 0.0) chi_square += square(slope_errors_[i]) / slope_weights_[i];
  }
  const auto degrees = static_cast<double>(size());
  const double alarm = degrees + (kSlopeAlarm * (std::sqrt(2.0 * degrees) + (kSlopeAlarm / 2.0)));
  if (!(chi_square > alarm)) return false;
  double* error = scratch_;
  std::fill_n(error, size(), 0.0);
  double twice_cost = 0.0;
  for (std::size_t i = 0; i < size(); ++i) {
    if (!(slope_weights_[i] > 0.0)) continue;
    const double most = kLargestLag * curvatures_[i];
    const double along = clip(slope_errors_[i] / (2.0 * slope_weights_[i]), -most, most);
    axes_.add(error, along, i);
    twice_cost += square(along) / curvatures_[i];
    slope_errors_[i] = 0.0;
  }
  doubt_position(kSlopeAlarmSpread * twice_cost / total_curvature());
  pattern().for_lower([&](std::size_t a, std::size_t b) {
    filter_.covariance(kSlope + a, kSlope + b) += error[a] * error[b];
  });
  for (const Group group : {kPositionGroup, kVelocityGroup}) {
    filter_.set_drift(group, kSlopeAlarmDrift * filter_.drift(group));
  }
  return true;
}

bool CostModel::is_in_doubt() const { return surprises_ > 0 && surprises_ < kMostSurprises; }

bool CostModel::is_sound() const {
  bool sound = std::isfinite(level()) && is_positive(noise()) && is_positive(total_curvature()) &&
               is_positive(filter_.covariance(kLevel, kLevel));
  for (std::size_t a = 0; a < size(); ++a) sound = sound && is_positive(slope_covariance(a, a));
  return sound;
}

void CostModel::transfer(Stream& stream) {
  filter_.transfer(stream);
  axes_.transfer(stream);
  for (double* vector : {curvatures_, least_curvatures_, course_, slope_errors_, slope_weights_}) {
    stream.array(vector, size());
  }
  stream.array(headings_, pattern().packed_entries());
  stream.values(curvature_doubt_, rise_evidence_, rise_sum_, rise_count_);
  stream.values(last_cost_, least_change_);
  stream.counters(steps_, unsettled_, surprises_, wary_);
  stream.flags(rounded_);
  if (stream.is_reading()) axes_.compose(curvatures_, bowl_);
}

}  // namespace pasde::detail
