#include "searches/cutting_planes/cutting_planes.hpp"

#include <utility>

namespace pasde::detail {
namespace {

constexpr std::size_t kMostVariables = 64;  // a step costs their cube
constexpr double kFirstRadius = 0.05;       // for each variable
constexpr double kLargestRadius = 0.3;
// Differences, as shares of the step. Longer ones would often straddle a kink.
constexpr double kShortestArm = 1e-6;
constexpr double kLongestArm = 1e-2;
constexpr double kArmForError = 5.0;  // so that a slope is good to a fifth
// In rounding errors of a value: what an arm must stand clear of, and a gain that is worth a step.
constexpr double kSureSlope = 2e3;
constexpr double kSureGain = 50.0;
// A step that gains this share of its promise was right, and a plane that takes as much explains
// one that was not. The radius then follows the step: up, barely down, or else down by half.
constexpr double kGoodRatio = 0.5;
constexpr double kAfterGood = 1.5;
constexpr double kAfterKink = 0.9;
constexpr double kAfterPuzzle = 0.5;
constexpr double kStepsInRadius = 3.0;   // a radius far beyond the step would shrink to no effect
constexpr double kLargestMargin = 0.02;  // of the step; more would keep it from following a ridge
constexpr double kMarginFade = 0.4;      // with each gain
// It sets out so far beside the record, which other searches may have put right on a kink.
constexpr double kAside = 1e-2;
constexpr double kResolution = 1e-12;  // of lengths in the box, and of gains against the total
constexpr double kFewKinks = 0.2;      // on smooth ground it would gain too, but slowly
constexpr std::uint64_t kMostPuzzles = 6;
// It gives up when a step gains less than this share of its distance from the record.
constexpr double kHopeless = 0.01;
// It waits for the smooth methods, and needs a plane for each variable before it makes headway. It
// starts again when the record is more than a few of its steps ahead.
constexpr double kShare = 0.9;
constexpr double kEntry = 3.0;
constexpr double kStepsBehind = 3.0;

}  // namespace

bool CuttingPlanes::suits(const Situation& situation) {
  const Workspace& w = situation.workspace;
  return situation.options.anchored.model && !situation.options.noisy && w.n_constraints == 0 &&
         w.n_residuals == 0 && w.continuous > 0 && w.continuous <= kMostVariables;
}

Search::Terms CuttingPlanes::terms() const {
  const auto n = static_cast<double>(vectors_.size());
  return {kShare, waves_for_headway() * (n + 1.0), kEntry * n};
}

bool CuttingPlanes::outrun() const { return !(behind() < kStepsBehind * course_.recent_gain); }

void CuttingPlanes::start(bool new_record) {
  const Situation& s = situation_;
  begin_run(false);
  if (!new_record || !s.has_record() || s.roughness.kinks < kFewKinks) return;
  std::copy_n(s.record.row, s.dimension(), start_);
  take_continuous(start_, y_);
  vectors_.clear(step_);
  planes_.clear();
  course_ = {};
  course_.radius = kFirstRadius * std::sqrt(static_cast<double>(vectors_.size())) *
                   *std::min_element(s.scales, s.scales + s.dimension());
  s.workspace.random.normals(point_, vectors_.size(), s.workspace.kernels);
  for (std::size_t i = 0; i < vectors_.size(); ++i) {
    y_[i] = clip(y_[i] + (kAside * course_.radius * point_[i]), 0.0, 1.0);
  }
  vectors_.copy(x_, y_);
  const double value = s.record.fitness.value;
  measure_slopes(course_.radius,
                 s.roughness.noise.beyond_doubt(value, kSureSlope) / std::abs(value));
}

// Towards the middle, so that it stays in the box.
double CuttingPlanes::moved(std::size_t i) const {
  return y_[i] + (y_[i] < 0.5 ? course_.arm : -course_.arm);
}

// The arms are long enough for the slopes to stand clear of the errors in the values, which are
// `error_share` of what a step of this length gains.
void CuttingPlanes::measure_slopes(double length, double error_share) {
  course_.arm =
      std::max(clip(kArmForError * error_share, kShortestArm, kLongestArm) * length, kResolution);
  std::fill_n(values_, vectors_.size() + 1, 0.0);  // so that a checkpoint holds nothing stale
  begin_wave(vectors_.size() + 1);
}

void CuttingPlanes::place(std::size_t index, double* row) {
  vectors_.copy(point_, y_);
  if (index < vectors_.size()) point_[index] = moved(index);
  put_continuous(point_, row);
}

void CuttingPlanes::hear(std::size_t index, const Candidate& candidate) {
  values_[index] = candidate.fitness.value;
}

// False if they are level or too steep to use. A variable whose point failed counts as level.
bool CuttingPlanes::take_slopes() {
  const double at_y = values_[vectors_.size()];
  for (std::size_t i = 0; i < vectors_.size(); ++i) {
    slopes_[i] = std::isfinite(values_[i]) ? values_[i] - at_y : 0.0;
  }
  if (!course_.scaled) course_.factor = factor_towards_one(vectors_.largest(slopes_));
  for (std::size_t i = 0; i < vectors_.size(); ++i) {
    slopes_[i] = slopes_[i] * course_.factor / (moved(i) - y_[i]);
  }
  return is_positive(vectors_.norm(slopes_));
}

void CuttingPlanes::end_wave() {
  Course& c = course_;
  const bool has_plane = take_slopes();
  const double at_y = values_[vectors_.size()] * c.factor;
  const bool better = at_y < c.at_x;
  if (!has_plane && (better || !c.scaled)) return;
  const std::size_t plane = has_plane ? planes_.add(y_, at_y, slopes_, better) : 0;
  c.recent_gain *= (waves_for_headway() - 1.0) / waves_for_headway();
  if (better) {
    if (c.scaled) after_gain(c.at_x - at_y);
    vectors_.copy(x_, y_);
    c.at_x = at_y;
    c.scaled = true;
  } else if (has_plane && vectors_.dot(slopes_, step_) - planes_.depth(plane, {x_, c.at_x}) >
                              -kGoodRatio * c.promised) {
    after_kink(at_y - c.at_x);
  } else {
    c.radius = kAfterPuzzle * std::min(c.radius, kStepsInRadius * vectors_.norm(step_));
    if (++c.puzzles >= kMostPuzzles) return;
  }
  plan_step();
}

void CuttingPlanes::after_gain(double gain) {
  Course& c = course_;
  c.total_gain += gain;
  c.recent_gain = std::max(gain, c.recent_gain);
  c.puzzles = 0;
  c.margin *= kMarginFade;
  const double widest = kLargestRadius * std::sqrt(static_cast<double>(vectors_.size()));
  if (gain > kGoodRatio * c.promised)
    c.radius = clip(kAfterGood * vectors_.norm(step_), c.radius, widest);
}

// The new plane rules this step out, so the radius can almost stay. But planes lie beyond a wall
// that curves, so the next step stays as far clear of them as this one went too far.
void CuttingPlanes::after_kink(double rise) {
  Course& c = course_;
  const double length = vectors_.norm(step_);
  c.radius = kAfterKink * std::min(c.radius, kStepsInRadius * length);
  c.margin = std::min(kLargestMargin * length, (rise + c.promised) / vectors_.norm(slopes_));
}

void CuttingPlanes::plan_step() {
  Course& c = course_;
  c.promised = planes_.find_step({x_, c.at_x}, {c.radius, c.margin}, c.promised, step_);
  if (c.promised == 0.0 && std::exchange(c.margin, 0.0) > 0.0) {
    c.promised = planes_.find_step({x_, c.at_x}, {c.radius, 0.0}, kInfinity, step_);
  }
  const auto error = [&](double roundings) {
    return situation_.roughness.noise.beyond_doubt(c.at_x / c.factor, roundings) * c.factor;
  };
  if (!(c.promised > std::max(error(kSureGain), kResolution * c.total_gain))) return;
  if (c.radius < kResolution || std::max(c.recent_gain, c.promised) < kHopeless * behind()) return;
  for (std::size_t i = 0; i < vectors_.size(); ++i) y_[i] = clip(x_[i] + step_[i], 0.0, 1.0);
  measure_slopes(vectors_.norm(step_), error(kSureSlope) / c.promised);
}

void CuttingPlanes::transfer(Stream& stream) {
  if (!transfer_wave(stream, vectors_.size() + 1)) return;
  Course& c = course_;
  stream.flags(c.scaled);
  stream.counters(c.puzzles);
  stream.values(c.factor, c.radius, c.margin, c.arm, c.at_x, c.promised, c.total_gain,
                c.recent_gain);
  transfer_point(stream, start_, workspace_.box);
  for (double* vector : {x_, step_, y_}) vectors_.transfer(stream, vector);
  stream.array(values_, vectors_.size() + 1);
  planes_.transfer(stream);
}

}  // namespace pasde::detail
