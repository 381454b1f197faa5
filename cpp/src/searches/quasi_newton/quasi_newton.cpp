#include "searches/quasi_newton/quasi_newton.hpp"

#include <utility>

#include "searches/merit.hpp"
#include "searches/quasi_newton/chord.hpp"

namespace pasde::detail {
namespace {

constexpr std::size_t kMostConstraints = 2000;  // their slopes take memory and time
constexpr double kFirstRadius = 0.05;
constexpr double kLeastFirstRadius = 1e-4;  // other runs' differences are no guide to the scale
constexpr double kShapeHolds = 0.1;         // over this much of the box
// A step under this share of the model's has met a kink, and so many in a row will not get past it.
constexpr double kShortStep = 0.03;
constexpr std::uint64_t kShortStepsAtAKink = 7;
constexpr std::uint64_t kGoodStart = 6;  // in steps that are not short
// The errors are measured so far beside the record, where a kink through it cannot pass for one.
constexpr double kClearOfKink = 1e-5;
constexpr std::size_t kSlantOneIn = 3;  // by which the line to there leans off the diagonal
constexpr double kKinksIfStuck = 0.25;  // enough for the cutting planes to have a try
constexpr double kKinksIfBroken = 0.5;
// Differences as a share of the recent steps: far below them, and far above rounding. Two-sided
// ones are wider, to show curvature, and narrower again if those have failed.
constexpr double kDifferenceShare = 1e-5;
constexpr double kWideShare = 0.1;
constexpr double kNarrowShare = 1e-3;
constexpr double kMargin = 1e-2;   // of a difference: aiming so far inside a constraint meets it
constexpr double kClipped = 1e-9;  // of the box: a smaller overshoot of a bound is rounding
// In rounding errors of a value: what is surely a second difference, and surely a slope or a gap.
constexpr double kSureCurvature = 100.0;
constexpr double kSureChange = 1e3;
constexpr double kSureGain = 4.0;  // in errors of a value: both ends of a step have one
// What is left of the recent gain and length after a step, so that one poor step decides nothing.
constexpr double kGainFade = 0.7;
constexpr double kLengthFade = 0.5;
constexpr double kStepsWithRecord = 3.0;  // so few steps behind, it counts as holding the record
// A run is outrun when a step gains less than this share of its distance from the record.
constexpr double kOutrun = 2e-3;
constexpr double kOutrunIfFresh = 2e-2;
constexpr double kNegligibleGain = 1e-24;  // against the run's total
// It is the first to challenge the trust region, and its turn is a few steps. It starts again when
// the record is more than a few of its steps ahead.
constexpr double kShare = 1.2;
constexpr double kTurn = 5.0;
constexpr double kLineSearchPoints = 4.0;  // in a step, beside its differences
constexpr double kEntry = 2.3;
constexpr double kStepsBehind = 7.0;

}  // namespace

bool QuasiNewton::suits(const Situation& situation) {
  const Workspace& w = situation.workspace;
  const std::size_t most = w.continuous <= Metric::kLargestFull ? kMostConstraints : 0;
  return situation.options.anchored.model && !situation.options.noisy && w.continuous > 0 &&
         w.n_constraints <= most;
}

// It moves only the continuous variables. A short run cannot afford to polish those before the
// discrete ones are right, so the more of these there are, the later it enters.
Search::Terms QuasiNewton::terms() const {
  const auto n = static_cast<double>(vectors_.size());
  const auto d = static_cast<double>(situation_.dimension());
  const double delay = situation_.effort().plenty() < 1.0 ? square(d / n) : 1.0;
  return {kShare, kTurn * (n + kLineSearchPoints), kEntry * n * delay};
}

double QuasiNewton::behind() const {
  return at_x_[0] - (situation_.record.fitness.value * course_.factor);
}

bool QuasiNewton::outrun() const {
  return fresh() || !(std::abs(behind()) < kStepsBehind * course_.recent_gain);
}

void QuasiNewton::start(bool new_record) {
  const Situation& s = situation_;
  roughness_ = s.roughness;
  const bool first = course_.radius == 0.0;
  begin_run(!first && !(s.has_record() && (new_record || unfinished_)));
  std::copy_n(s.has_record() ? s.record.row : s.home, s.dimension(), start_);
  if (fresh()) s.draw_fresh_start(start_);
  take_continuous(start_, x_);
  take_continuous(s.scales, point_);
  metric_.reset(point_);
  const bool shaped = !fresh() && (new_record || !unfinished_) && s.shape_drift < kShapeHolds &&
                      vectors_.size() == s.dimension();
  if (shaped) metric_.adopt(s.shape, vectors_.largest(point_));
  memory_.clear();
  valley_.reset();
  std::fill_n(multipliers_, metric_.outputs(), 0.0);
  std::fill_n(penalties_, metric_.outputs(), 0.0);
  std::fill_n(at_x_, metric_.outputs(), kInfinity);
  course_ = {};
  course_.radius = fresh() ? kFirstRadius : clip(0.5 * s.spread(), kLeastFirstRadius, kFirstRadius);
  course_.polishes = course_.radius < kFirstRadius;
  unfinished_ = false;
  if (first || (!fresh() && roughness_.noise.is_stale(s.record.fitness.value))) {
    measure_noise();
  } else {
    begin_wide_stencil();
  }
}

double QuasiNewton::error() const {
  return roughness_.noise.of(at_x_[0] / course_.factor) * course_.factor;
}

double QuasiNewton::beyond_doubt(double roundings) const {
  return roughness_.noise.beyond_doubt(at_x_[0] / course_.factor, roundings) * course_.factor;
}

bool QuasiNewton::is_feasible() const {
  return total_violation(at_x_ + 1, metric_.outputs() - 1) == 0.0;
}

double QuasiNewton::merit(const double* outputs) const {
  return merit_of(outputs[0], outputs + 1, penalties_ + 1, metric_.outputs() - 1);
}

// Not yet clipped to the box.
void QuasiNewton::line_point(double alpha, double* out) const {
  vectors_.copy(out, x_);
  vectors_.add(out, alpha, step_);
  if (const double* bend = valley_.bend()) {
    vectors_.add(out, square(alpha * vectors_.dot(valley_.tangent(), step_)), bend);
  }
}

void QuasiNewton::place(std::size_t index, double* row) {
  if (stage_ == Stage::kStencil) {
    stencil_.point(index, point_);
  } else if (stage_ == Stage::kLine) {
    line_point(line_.alpha(index), point_);
  } else {  // towards the middle, and not along a diagonal, where symmetry could hide the errors
    take_continuous(situation_.scales, point_);
    for (std::size_t j = 0; j < vectors_.size(); ++j) {
      const double slant =
          1.0 + (static_cast<double>(j) / static_cast<double>(kSlantOneIn * vectors_.size()));
      const double move = (kClearOfKink + roughness_.noise.offset(index)) * slant * point_[j];
      point_[j] = x_[j] + (x_[j] < 0.5 ? move : -move);
    }
  }
  put_continuous(point_, row);
}

void QuasiNewton::hear(std::size_t index, const Candidate& candidate) {
  if (stage_ == Stage::kNoise) {
    roughness_.noise.record(index, candidate.fitness.value);
    findings_.roughness = &roughness_;
    return;
  }
  double* outputs = stage_ == Stage::kLine ? at_point_ : stencil_.outputs(index);
  outputs[0] = candidate.fitness.value * course_.factor;
  std::copy_n(candidate.constraints, metric_.outputs() - 1, outputs + 1);
  if (candidate.fitness.failed()) std::fill_n(outputs, metric_.outputs(), kInfinity);
  if (stage_ == Stage::kLine && line_.record(index, merit(outputs))) std::swap(at_point_, at_best_);
}

void QuasiNewton::end_wave() {
  if (stage_ == Stage::kNoise) {
    roughness_.noise.conclude() ? begin_wide_stencil() : measure_noise();
  } else if (stage_ == Stage::kStencil) {
    end_stencil();
  } else if (line_.go_on(error())) {
    begin_wave(line_.width(), true);
  } else {
    end_line();
  }
  // A record that it cannot leave in a few steps may be a minimum, or lie right on a kink.
  const bool stuck = converged() || course_.failures_in_a_row > 0 || course_.short_in_a_row > 0;
  if (stuck && !fresh() && course_.good_steps < kGoodStart) {
    roughness_.kinks = std::max(roughness_.kinks, kKinksIfStuck);
  }
  findings_.roughness = &roughness_;
}

void QuasiNewton::measure_noise() {
  stage_ = Stage::kNoise;
  begin_wave(NoiseEstimate::kPoints);
}

// Two-sided differences, which also give the curvatures: at the start, and after a failed step.
void QuasiNewton::begin_wide_stencil() {
  const double length =
      course_.scaled ? clip(vectors_.norm(local_step_), 0.0, kLargestFactor) : course_.radius;
  begin_stencil((course_.failures_in_a_row < 2 ? kWideShare : kNarrowShare) * length, true);
}

void QuasiNewton::begin_stencil(double radius, bool two_sided) {
  stage_ = Stage::kStencil;
  // At unit curvature, this radius balances the errors of rounding and of truncation.
  if (course_.scaled) radius = std::max(radius, 2.0 * std::sqrt(error()));
  begin_wave(stencil_.place(x_, course_.scaled ? at_x_ : nullptr, radius, two_sided, finder_));
}

void QuasiNewton::end_stencil() {
  if (!std::isfinite(stencil_.at_centre()[0])) {
    if (course_.scaled) retry();
    return;
  }
  if (!course_.scaled) {
    course_.factor = stencil_.normalise();
    vectors_.copy(x_, stencil_.centre());
    std::copy_n(stencil_.at_centre(), metric_.outputs(), at_x_);
  }
  for (std::size_t k = 0; k < metric_.outputs(); ++k) {
    for (std::size_t i = 0; i < vectors_.size(); ++i) metric_.slopes(k)[i] = stencil_.slope(i, k);
  }
  if (stencil_.two_sided()) {
    if (!scale_directions()) return;
  } else if (metric_.outputs() == 1 && metric_.full()) {
    // A forward difference is too high by half its radius, at unit curvature.
    for (std::size_t i = 0; i < vectors_.size(); ++i) {
      metric_.slopes(0)[i] -= 0.5 * stencil_.radius(i);
    }
  }
  if (course_.has_step && !fresh()) watch_for_kinks();
  if (course_.has_step && metric_.full()) {
    metric_.learn(multipliers_, course_.alpha, course_.steps == 1);
  } else if (course_.has_step) {
    memory_.learn(metric_.last_step(), metric_.last_slopes(), metric_.slopes(0));
  }
  begin_line();
}

void QuasiNewton::watch_for_kinks() {
  constexpr double kNewest = 0.15;  // the weight of this step among the recent ones
  const double* step = metric_.last_step();
  const Chord chord{vectors_.dot(step, metric_.last_slopes()),
                    vectors_.dot(step, metric_.slopes(0)), -line_.gain()};
  // After a good start, a wall is more likely the side of a narrow valley.
  const bool young = course_.good_steps < kGoodStart;
  const bool kink = chord.crosses_a_kink() || (young && chord.ends_at_a_wall());
  roughness_.kinks += kNewest * ((kink ? 1.0 : 0.0) - roughness_.kinks);
}

// Brings the curvature along each direction towards 1. False on level ground.
bool QuasiNewton::scale_directions() {
  constexpr double kFirstBelief = 0.6;  // far from a minimum, curvature is only partly believed
  constexpr double kLongestFirstStep = 5.0;  // in radii
  // Of a curvature by one later stencil. Too long a direction does more harm than too short a one.
  constexpr double kLeastChange = 1e-2;
  constexpr double kMostChange = 1e4;
  const double* slopes = metric_.slopes(0);
  const auto n = static_cast<double>(vectors_.size());
  // The curvature at which the first step would move each variable by about the radius.
  double guess = course_.scaled ? 1.0 : vectors_.norm(slopes) / (course_.radius * std::sqrt(n));
  if (guess == 0.0 && !is_feasible()) guess = 1.0;  // only feasibility is sought
  if (!is_positive(guess)) return false;
  for (std::size_t i = 0; i < vectors_.size(); ++i) {
    const double measured =
        stencil_.curvature(i, multipliers_, beyond_doubt(kSureCurvature)) / guess;
    const double curvature = is_positive(measured) ? measured : 1.0;
    const double believed =
        course_.scaled
            ? clip(curvature, kLeastChange, kMostChange)
            : std::max(guess * portable_pow(curvature, course_.polishes ? 1.0 : kFirstBelief),
                       std::abs(slopes[i]) / (kLongestFirstStep * kFirstRadius));
    metric_.stretch(i, 1.0 / std::sqrt(believed));
  }
  memory_.clear();
  course_.scaled = true;
  return true;
}

void QuasiNewton::begin_line() {
  double share = 0.0;
  if (metric_.full()) {
    share = finder_.descend(x_, at_x_, kMargin * stencil_.least_radius(), multipliers_);
  } else {
    finder_.descend(x_, memory_);
  }
  vectors_.copy(local_step_, finder_.local());
  vectors_.copy(step_, finder_.in_variables());
  metric_.leave(multipliers_);
  double slope = vectors_.dot(local_step_, metric_.slopes(0));
  for (std::size_t k = 1; k < metric_.outputs(); ++k) {
    penalties_[k] = next_penalty(penalties_[k], multipliers_[k]);
    slope -= share * penalties_[k] * std::max(at_x_[k], 0.0);
  }
  line_.begin(merit(at_x_), slope);
  if (is_positive(vectors_.norm(step_))) {
    stage_ = Stage::kLine;
    begin_wave(line_.width(), true);
  } else {
    retry();
  }
}

// A run that was going well starts over from the record, with a new metric.
void QuasiNewton::break_down() {
  if (!fresh()) roughness_.kinks = std::max(roughness_.kinks, kKinksIfBroken);
  unfinished_ = course_.holds_record && course_.good_steps >= kGoodStart;
}

// The slopes were wrong. The errors in the values may have been misjudged, and two-sided
// differences, wide and then narrow, may do better.
void QuasiNewton::retry() {
  const bool lost_in_rounding = -line_.slope() < beyond_doubt(kSureChange);
  if (fresh() && !course_.holds_record) return;
  course_.has_step = false;
  if (++course_.failures_in_a_row > (lost_in_rounding ? 1 : 2)) {
    if (!lost_in_rounding) break_down();
  } else if (roughness_.noise.is_stale(at_x_[0] / course_.factor)) {
    measure_noise();
  } else {
    begin_wide_stencil();
  }
}

void QuasiNewton::end_line() {
  Course& c = course_;
  const Fitness& record = situation_.record.fitness;
  const double alpha = line_.best_alpha();
  const double gain = line_.gain();
  const bool smooth = alpha >= kShortStep;
  c.holds_record =
      is_feasible() && behind() <= (kStepsWithRecord * c.recent_gain) + beyond_doubt(kSureChange);
  c.short_in_a_row = smooth ? 0 : c.short_in_a_row + 1;
  if (!is_positive(gain)) {
    retry();
    return;
  }
  take_step(alpha, smooth);
  c.good_steps += smooth ? 1 : 0;
  c.total_gain += gain;
  c.recent_gain = std::max(gain, kGainFade * c.recent_gain);
  c.recent_length = std::max(vectors_.norm(metric_.last_step()), kLengthFade * c.recent_length);

  if (gain < kSureGain * error() && c.failures_in_a_row > 0) return;
  if (c.recent_gain < kNegligibleGain * c.total_gain) return;
  if (is_feasible() && record.violation == 0.0 &&
      c.recent_gain < (fresh() ? kOutrunIfFresh : kOutrun) * behind()) {
    return;
  }
  if (c.short_in_a_row >= kShortStepsAtAKink) {
    break_down();
    return;
  }
  c.failures_in_a_row = 0;
  begin_stencil(kDifferenceShare * c.recent_length, false);
}

void QuasiNewton::take_step(double alpha, bool smooth) {
  line_point(alpha, point_);
  bool clipped = false;
  for (std::size_t j = 0; j < vectors_.size(); ++j) {
    const double inside = clip(point_[j], 0.0, 1.0);
    clipped = clipped || std::abs(inside - point_[j]) > kClipped;
    if (!metric_.full()) local_step_[j] = (inside - x_[j]) / (alpha * metric_.reach(j));
    x_[j] = inside;
  }
  std::copy_n(at_best_, metric_.outputs(), at_x_);
  metric_.arrive(local_step_, alpha);
  course_.alpha = alpha;
  ++course_.steps;
  course_.has_step = !clipped || !metric_.full();
  if (!metric_.full()) return;
  // A clipped step is not the one that the metric knows, so only its length can teach it.
  for (std::size_t i = 0; clipped && i < vectors_.size(); ++i) metric_.stretch(i, std::sqrt(alpha));
  if (const double* bend = valley_.bend()) {
    metric_.shear(valley_.tangent(), bend, 2.0 * alpha * vectors_.dot(valley_.tangent(), step_));
  }
  valley_.extend(x_, smooth);
  if (course_.holds_record && smooth && course_.good_steps >= kGoodStart &&
      vectors_.size() == situation_.dimension())
    findings_.shape = metric_.direction(0);
}

void QuasiNewton::transfer(Stream& stream) {
  Course& c = course_;
  roughness_ = situation_.roughness;
  stream.bounded(stage_, Stage::kLine);
  stream.flags(unfinished_);
  stream.values(c.radius);
  const std::size_t in_a_row =
      stage_ == Stage::kLine ? LineSearch::kWidest : NoiseEstimate::kPoints;
  if (!transfer_wave(stream, stage_ == Stage::kStencil ? stencil_.most_points() : in_a_row)) return;
  stream.flags(c.polishes, c.scaled, c.has_step, c.holds_record);
  stream.counters(c.steps, c.good_steps, c.short_in_a_row, c.failures_in_a_row);
  stream.values(c.factor, c.alpha, c.total_gain, c.recent_gain, c.recent_length);
  transfer_point(stream, start_, workspace_.box);
  for (double* vector : {x_, local_step_, step_}) vectors_.transfer(stream, vector);
  for (double* numbers : {at_x_, at_best_, multipliers_, penalties_}) {
    stream.array(numbers, metric_.outputs());
  }
  metric_.transfer(stream);
  memory_.transfer(stream);
  stencil_.transfer(stream);
  valley_.transfer(stream);
  line_.transfer(stream);
}

}  // namespace pasde::detail
