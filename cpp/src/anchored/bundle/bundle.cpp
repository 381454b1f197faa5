#include "anchored/bundle/bundle.hpp"

#include <utility>

#include "anchored/continuous.hpp"
#include "anchored/parts.hpp"

namespace pasde::detail {
namespace {

constexpr std::size_t kMostVariables = 64;
constexpr double kArm = 1e-6;  // as a share of the step: a longer one would often straddle a kink
constexpr double kShortestArm = 1e-12;
constexpr std::uint64_t kMostPuzzles = 6;

std::size_t count_variables(const Workspace& workspace, const Options& options) {
  const bool possible = options.anchored.model && !options.noisy && workspace.n_constraints == 0 &&
                        workspace.continuous <= kMostVariables;
  return possible ? workspace.continuous : 0;
}

}  // namespace

Bundle::Bundle(Arena& arena, const Workspace& workspace, const Options& options, const Grain& grain)
    : workspace_(workspace),
      grain_(grain),
      vectors_(workspace.kernels, count_variables(workspace, options)),
      planes_(arena, workspace.kernels, vectors_.size()),
      row_(arena.take<double>(possible() ? workspace.box.stride : 0)),
      x_(vectors_.take(arena)),
      step_(vectors_.take(arena)),
      y_(vectors_.take(arena)),
      values_(arena.take<double>(vectors_.size() + 1)),
      slopes_(vectors_.take(arena)) {}

void Bundle::start(const double* row, double radius) {
  std::copy_n(row, workspace_.box.stride, row_);
  take_continuous(workspace_, row_, y_);
  vectors_.copy(x_, y_);
  vectors_.clear(step_);
  planes_.clear();
  course_ = {};
  course_.radius = radius * std::sqrt(static_cast<double>(vectors_.size()));
  begin_wave(course_.radius, 1.0);
}

// Towards the middle, so that it stays in the box.
double Bundle::moved(std::size_t i) const {
  return y_[i] + (y_[i] < 0.5 ? course_.arm : -course_.arm);
}

// The arms are long enough for the slopes to stand clear of the grain, if a step of this length
// gains one part in `parts` of the value.
void Bundle::begin_wave(double length, double parts) {
  const double share = clip(5.0 * grain_.beyond_doubt(parts, 2e3), kArm, 1e-2);
  course_.arm = std::max(share * length, kShortestArm);
  std::fill_n(values_, vectors_.size() + 1, 0.0);  // so that a checkpoint holds nothing stale
  wave_.begin(vectors_.size() + 1);
}

void Bundle::propose(Candidate& candidate) {
  candidate.ticket.kind = kBundlePoint;
  const std::size_t index = wave_.ask(candidate.ticket);
  put_continuous(workspace_, row_, candidate.row,
                 [&](std::size_t i) { return i == index ? moved(i) : y_[i]; });
}

void Bundle::receive(const Candidate& candidate, const Fitness& record) {
  if (!wave_.owns(candidate.ticket)) return;
  values_[candidate.ticket.index] = candidate.fitness.value;
  if (wave_.answer(false)) end_wave(record);
}

// False if they are level or too steep to use. A variable whose point failed counts as level.
bool Bundle::take_slopes() {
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

void Bundle::end_wave(const Fitness& record) {
  Course& c = course_;
  const bool has_plane = take_slopes();
  const double at_y = values_[vectors_.size()] * c.factor;
  const bool better = at_y < c.at_x;
  if (!has_plane && (better || !c.scaled)) return;
  const std::size_t plane = has_plane ? planes_.add(y_, at_y, slopes_, better) : 0;
  const auto n = static_cast<double>(vectors_.size());
  c.recent_gain *= (n + 2.0) / (n + 3.0);
  if (better) {
    if (c.scaled) after_gain(c.at_x - at_y);
    vectors_.copy(x_, y_);
    c.at_x = at_y;
    c.scaled = true;
  } else if (has_plane && vectors_.dot(slopes_, step_) - planes_.depth(plane, {x_, c.at_x}) >
                              -0.5 * c.promised) {
    after_kink(at_y - c.at_x);
  } else {
    c.radius = 0.5 * std::min(c.radius, 3.0 * vectors_.norm(step_));
    if (++c.puzzles >= kMostPuzzles) return;
  }
  plan_step(record);
}

void Bundle::after_gain(double gain) {
  Course& c = course_;
  c.total_gain += gain;
  c.recent_gain = std::max(gain, c.recent_gain);
  c.puzzles = 0;
  c.margin *= 0.4;
  const double widest = 0.3 * std::sqrt(static_cast<double>(vectors_.size()));
  if (gain > 0.5 * c.promised) c.radius = clip(1.5 * vectors_.norm(step_), c.radius, widest);
}

// The new plane rules this step out, so the radius can almost stay. But planes lie beyond a wall
// that curves, so the next step stays as far clear of them as this one went too far.
void Bundle::after_kink(double rise) {
  Course& c = course_;
  const double length = vectors_.norm(step_);
  c.radius = 0.9 * std::min(c.radius, 3.0 * length);
  c.margin = std::min(0.02 * length, (rise + c.promised) / vectors_.norm(slopes_));
}

void Bundle::plan_step(const Fitness& record) {
  Course& c = course_;
  c.promised = planes_.find_step({x_, c.at_x}, {c.radius, c.margin}, c.promised, step_);
  if (c.promised == 0.0 && std::exchange(c.margin, 0.0) > 0.0) {
    c.promised = planes_.find_step({x_, c.at_x}, {c.radius, 0.0}, kInfinity, step_);
  }
  const double behind = c.at_x - (record.value * c.factor);
  const bool converged =
      !(c.promised > std::max(grain_.beyond_doubt(c.at_x, 50), 1e-12 * c.total_gain)) ||
      c.radius < 1e-12;
  if (converged || std::max(c.recent_gain, c.promised) < 0.01 * behind) return;
  c.striding = behind <= c.promised && c.recent_gain > 1e-4 * c.total_gain;
  for (std::size_t i = 0; i < vectors_.size(); ++i) y_[i] = clip(x_[i] + step_[i], 0.0, 1.0);
  begin_wave(vectors_.norm(step_), std::abs(c.at_x) / c.promised);
}

void Bundle::transfer(Stream& stream) {
  wave_.transfer(stream, possible() ? vectors_.size() + 1 : 0);
  if (!wave_.open()) return;
  Course& c = course_;
  stream.flags(c.scaled, c.striding);
  stream.counters(c.puzzles);
  stream.values(c.factor, c.radius, c.margin, c.arm, c.at_x, c.promised, c.total_gain,
                c.recent_gain);
  transfer_point(stream, row_, workspace_.box);
  for (double* vector : {x_, step_, y_}) vectors_.transfer(stream, vector);
  stream.array(values_, vectors_.size() + 1);
  planes_.transfer(stream);
}

}  // namespace pasde::detail
