#include "searches/levenberg_marquardt/levenberg_marquardt.hpp"

#include <utility>

namespace pasde::detail {
namespace {

// It shares a fit evenly with the trust region, whose first descent needs fewer evaluations and so
// goes first. The turn and the entry are in units of n + 2.
constexpr double kShare = 30.0;
constexpr double kTurn = 3.0;
constexpr double kEntry = 0.12;

constexpr double kFirstRadius = 0.3;
constexpr double kLargestRadius = 0.5;
// Ratios of the gain to the promised gain, and the next radius in lengths of the step.
constexpr double kPoorRatio = 0.25;
constexpr double kGoodRatio = 0.7;
constexpr double kAfterPoor = 0.35;
constexpr double kAfterGood = 2.5;
constexpr std::uint64_t kMostFailures = 8;
// Broyden's update only mends the slopes along the steps, so the rest grow stale.
constexpr std::uint64_t kOldestSlopes = 3;
// Transtrum and Sethna's bound: a longer correction is no longer a second-order term.
constexpr double kLongestCorrection = 0.75;

// About the root of the rounding error. If a share of the residuals notice no difference at all,
// they have few digits, and the arms grow.
constexpr double kShortestArm = 2e-8;
constexpr double kLongestArm = 1e-2;
constexpr double kArmGrowth = 1e3;
constexpr double kMostUnmoved = 0.25;

// A run ends if two sets of slopes gained less than these shares of its distance from the record,
// or of its value. A promise below the last share is rounding.
constexpr double kOutrun = 0.15;
constexpr double kNegligible = 1e-7;
constexpr double kRounding = 1e-12;

}  // namespace

bool LevenbergMarquardt::suits(const Situation& situation) {
  const Workspace& w = situation.workspace;
  // max_step would move the points of a stencil.
  return situation.options.anchored.model && !situation.options.noisy &&
         situation.options.max_step == 0.0 && w.n_constraints == 0 && w.has_room_for_slopes();
}

LevenbergMarquardt::LevenbergMarquardt(Arena& arena, const Situation& situation)
    : ContinuousSearch(arena, situation) {
  for (std::size_t j = 0, i = 0; arena.live() && j < situation.dimension(); ++j) {
    if (situation.workspace.cells[j] != 0.0) continue;
    high_[i] = 1.0 / situation.scales[j];
    owners_[i++] = j;
  }
}

Search::Terms LevenbergMarquardt::terms() const {
  const auto n = static_cast<double>(vectors_.size() + 2);
  return {kShare, kTurn * n, kEntry * n};
}

bool LevenbergMarquardt::outrun() const { return situation_.record.fitness.value < course_.value; }

void LevenbergMarquardt::start(bool new_record) {
  const Situation& s = situation_;
  begin_run(!new_record || !s.has_record());
  std::copy_n(s.record.row, s.dimension(), start_);
  if (fresh()) s.draw_fresh_start(start_);
  for (std::size_t i = 0; i < vectors_.size(); ++i) x_[i] = start_[owners_[i]] * high_[i];
  course_ = {};
  course_.radius = kFirstRadius;
  begin(Stage::kStart, 1);
}

void LevenbergMarquardt::begin(Stage stage, std::size_t size) {
  stage_ = stage;
  begin_wave(size);
}

// Towards the middle, so that it stays in the box.
double LevenbergMarquardt::signed_arm(std::size_t i) const {
  return x_[i] < 0.5 * high_[i] ? course_.arm : -course_.arm;
}

void LevenbergMarquardt::place(std::size_t index, double* row) {
  std::copy_n(start_, situation_.dimension(), row);
  for (std::size_t i = 0; stage_ != Stage::kStart && i < vectors_.size(); ++i) {
    double move = stage_ == Stage::kStep ? step_[i] : corrected_[i];
    if (stage_ == Stage::kSlopes) move = i == index ? signed_arm(i) : 0.0;
    row[owners_[i]] = clip((x_[i] + move) / high_[i], 0.0, 1.0);
  }
}

void LevenbergMarquardt::hear(std::size_t index, const Candidate& candidate) {
  const double value = candidate.fitness.value;
  const Vectors& outputs = model_.outputs();
  if (stage_ == Stage::kSlopes) {
    // A variable whose point failed counts as level.
    const double* residuals = value < kInfinity ? candidate.residuals : model_.residuals();
    outputs.subtract(model_.slopes(index), residuals, model_.residuals());
    outputs.scale(model_.slopes(index), 1.0 / signed_arm(index));
  } else if (value < course_.found) {
    course_.found = value;
    outputs.copy(stage_ == Stage::kStart ? model_.residuals() : found_, candidate.residuals);
    if (stage_ == Stage::kCorrection) vectors_.copy(step_, corrected_);
  }
}

void LevenbergMarquardt::end_wave() {
  Course& c = course_;
  if (stage_ == Stage::kStart) {
    c.value = c.found;
    if (!is_positive(c.value)) return;
    c.arm = clip(std::sqrt(situation_.roughness.noise.of(c.value) / c.value), kShortestArm,
                 kLongestArm);
    look_again();
  } else if (stage_ == Stage::kSlopes) {
    take_slopes();
  } else if (stage_ == Stage::kCorrection || !plan_correction()) {
    judge_step();
  }
}

// Measures the slopes, unless the run is over.
void LevenbergMarquardt::look_again() {
  Course& c = course_;
  const double gained = std::exchange(c.earliest, std::exchange(c.earlier, c.value)) - c.value;
  const double behind = c.value - situation_.record.fitness.value;
  if (gained <= std::max(kNegligible * c.value, kOutrun * behind)) return;
  c.age = c.failures = 0;
  begin(Stage::kSlopes, vectors_.size());
}

void LevenbergMarquardt::take_slopes() {
  const std::size_t count = model_.outputs().size();
  std::size_t unmoved = 0;
  for (std::size_t k = 0; k < count; ++k) {
    std::size_t i = 0;
    while (i < vectors_.size() && model_.slopes(i)[k] == 0.0) ++i;
    unmoved += i == vectors_.size() && model_.residuals()[k] != 0.0 ? 1 : 0;
  }
  const bool coarse = static_cast<double>(unmoved) > kMostUnmoved * static_cast<double>(count);
  if (coarse && course_.arm < kLongestArm) {
    course_.arm = std::min(kArmGrowth * course_.arm, kLongestArm);
    begin(Stage::kSlopes, vectors_.size());
  } else {
    plan_step();
  }
}

void LevenbergMarquardt::plan_step() {
  Course& c = course_;
  for (; c.failures < kMostFailures; ++c.failures) {
    if (!model_.find_step(x_, high_, c.radius, step_)) break;
    const double unclipped = vectors_.norm(step_);
    if (!(model_.predicted_gain(step_) > kRounding * c.value)) break;
    for (std::size_t i = 0; i < vectors_.size(); ++i) {
      step_[i] = clip(step_[i], -x_[i], high_[i] - x_[i]);
    }
    c.promised = model_.predicted_gain(step_);
    c.length = vectors_.norm(step_);
    c.found = kInfinity;
    if (c.promised > 0.0) {
      begin(Stage::kStep, 1);
      return;
    }
    c.radius = kAfterPoor * unclipped;  // a shorter step loses less to the bounds
  }
  if (c.age > 0) look_again();
}

bool LevenbergMarquardt::plan_correction() {
  const Course& c = course_;
  if (c.found == kInfinity || c.value - c.found >= kGoodRatio * c.promised) return false;
  if (!model_.find_correction(x_, high_, step_, found_, corrected_)) return false;
  if (!(vectors_.norm(corrected_) < kLongestCorrection * c.length)) return false;
  for (std::size_t i = 0; i < vectors_.size(); ++i) {
    corrected_[i] = clip(step_[i] + corrected_[i], -x_[i], high_[i] - x_[i]);
  }
  begin(Stage::kCorrection, 1);
  return true;
}

void LevenbergMarquardt::judge_step() {
  Course& c = course_;
  const double ratio = (c.value - c.found) / c.promised;
  const bool poor = !(ratio > kPoorRatio);
  const bool stale = poor && c.age > 0;  // the slopes are to blame, and not the radius
  if (!stale) {
    const double growth = ratio > kGoodRatio ? kAfterGood : 1.0;
    c.radius = std::min(c.length * (poor ? kAfterPoor : growth), kLargestRadius);
  }
  if (c.found < c.value) {
    model_.advance(step_, found_);
    for (std::size_t i = 0; i < vectors_.size(); ++i) x_[i] = clip(x_[i] + step_[i], 0.0, high_[i]);
    c.value = c.found;
    ++c.age;
  } else {
    ++c.failures;
  }
  if (stale || c.age > kOldestSlopes) {
    look_again();
  } else {
    plan_step();
  }
}

void LevenbergMarquardt::transfer(Stream& stream) {
  if (!transfer_wave(stream, vectors_.size())) return;
  Course& c = course_;
  stream.bounded(stage_, Stage::kCorrection);
  stream.values(c.value, c.found, c.promised, c.length, c.radius, c.arm, c.earlier, c.earliest);
  stream.counters(c.age, c.failures);
  transfer_point(stream, start_, workspace_.box);
  for (double* vector : {x_, step_, corrected_}) vectors_.transfer(stream, vector);
  model_.outputs().transfer(stream, found_);
  model_.transfer(stream);
}

}  // namespace pasde::detail
