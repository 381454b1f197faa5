#include "anchored/descent/descent.hpp"

#include <utility>

#include "anchored/continuous.hpp"
#include "anchored/descent/kinks.hpp"

namespace pasde::detail {
namespace {

constexpr std::size_t kMostConstraints = 2000;
constexpr double kShortStep = 0.03;  // as a share of the model's step
constexpr std::uint64_t kShortStepsAtAKink = 8;
constexpr std::uint64_t kGoodStart = 6;  // in steps that are not short

std::size_t count_variables(const Workspace& workspace, const Options& options) {
  const std::size_t most = workspace.continuous <= Metric::kLargestFull ? kMostConstraints : 0;
  const bool possible = options.anchored.model && !options.noisy && workspace.n_constraints <= most;
  return possible ? workspace.continuous : 0;
}

}  // namespace

Descent::Descent(Arena& arena, const Workspace& workspace, const Options& options,
                 const Parts& parts)
    : workspace_(workspace),
      parts_(parts),
      asynchronous_(options.asynchronous),
      vectors_(workspace.kernels, count_variables(workspace, options)),
      metric_(arena, vectors_, workspace.n_constraints),
      finder_(arena, workspace.kernels, vectors_, metric_),
      stencil_(arena, vectors_, metric_),
      valley_(arena, vectors_),
      line_(options.batch_size, vectors_.size(), grain_),
      row_(arena.take<double>(workspace.box.stride)),
      x_(vectors_.take(arena)),
      local_step_(vectors_.take(arena)),
      step_(vectors_.take(arena)),
      point_(vectors_.take(arena)),
      at_x_(arena.take<double>(metric_.outputs())),
      at_best_(arena.take<double>(metric_.outputs())),
      at_point_(arena.take<double>(metric_.outputs())),
      multipliers_(arena.take<double>(metric_.outputs())),
      penalties_(arena.take<double>(metric_.outputs())) {}

void Descent::start(const Start& start) {
  std::copy_n(start.row, workspace_.box.stride, row_);
  take_continuous(workspace_, row_, x_);
  metric_.reset(vectors_.size() == workspace_.box.dimension ? start.shape : nullptr);
  valley_.reset();
  std::fill_n(multipliers_, metric_.outputs(), 0.0);
  std::fill_n(penalties_, metric_.outputs(), 0.0);
  std::fill_n(at_x_, metric_.outputs(), kInfinity);
  course_ = {};
  course_.fresh = start.fresh;
  course_.yields = start.yields;
  course_.radius = start.radius;
  if (stage_ == Stage::kGrain) {
    wave_.begin(Grain::kPoints);
  } else {
    begin_first_stencil();
  }
}

Fitness Descent::reached() const {
  return {at_x_[0] / course_.factor, total_violation(at_x_ + 1, metric_.outputs() - 1)};
}

bool Descent::broke_down() const {
  const Course& c = course_;
  return c.steps >= c.short_steps + kGoodStart &&
         (c.short_in_a_row >= kShortStepsAtAKink || (c.failures_in_a_row > 0 && !line_.hopeless()));
}

double Descent::merit(const double* outputs) const {
  double total = outputs[0];
  for (std::size_t k = 1; k < metric_.outputs(); ++k) {
    total += penalties_[k] * std::max(outputs[k], 0.0);
  }
  return total;
}

// Not yet clipped to the box.
void Descent::line_point(double alpha, double* out) const {
  vectors_.copy(out, x_);
  vectors_.add(out, alpha, step_);
  if (const double* bend = valley_.bend()) {
    vectors_.add(out, square(alpha * vectors_.dot(valley_.tangent(), step_)), bend);
  }
}

void Descent::propose(Candidate& candidate) {
  candidate.ticket.kind = kDescentPoint;
  const std::size_t index = wave_.ask(candidate.ticket);
  switch (stage_) {
    case Stage::kGrain:
      Grain::point(vectors_, x_, index, point_);
      break;
    case Stage::kStencil:
      stencil_.point(index, point_);
      break;
    case Stage::kLine:
      line_point(line_.alpha(index), point_);
  }
  put_continuous(workspace_, row_, candidate.row, [&](std::size_t i) { return point_[i]; });
}

void Descent::receive(const Candidate& candidate, const Fitness& record) {
  if (!wave_.owns(candidate.ticket)) return;
  const std::size_t index = candidate.ticket.index;
  if (stage_ == Stage::kGrain) {
    grain_.record(index, candidate.fitness.value);
    if (!wave_.answer(false)) return;
    grain_.conclude();
    begin_first_stencil();
    return;
  }
  const bool in_line = stage_ == Stage::kLine;
  double* outputs = in_line ? at_point_ : stencil_.outputs(index);
  outputs[0] = candidate.fitness.value * course_.factor;
  std::copy_n(candidate.constraints, metric_.outputs() - 1, outputs + 1);
  if (candidate.fitness.failed()) std::fill_n(outputs, metric_.outputs(), kInfinity);
  if (in_line && line_.record(index, merit(outputs))) std::swap(at_point_, at_best_);
  if (!wave_.answer(asynchronous_ && in_line)) return;
  if (!in_line) {
    end_stencil();
  } else if (line_.go_on()) {
    wave_.begin(line_.width());
  } else {
    end_line(record);
  }
}

void Descent::begin_stencil(double radius, bool two_sided) {
  stage_ = Stage::kStencil;
  // At unit curvature, this radius balances the errors of rounding and of truncation.
  if (course_.scaled) radius = std::max(radius, 2.0 * std::sqrt(grain_.of(at_x_[0])));
  wave_.begin(stencil_.place(x_, course_.scaled ? at_x_ : nullptr, radius, two_sided, finder_));
}

void Descent::end_stencil() {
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
  } else if (metric_.outputs() == 1) {
    // A forward difference is too high by half its radius, at unit curvature.
    for (std::size_t i = 0; i < vectors_.size(); ++i) {
      metric_.slopes(0)[i] -= 0.5 * stencil_.radius(i);
    }
  }
  if (course_.has_step && course_.yields) watch_for_kinks();
  if (course_.kinks > 0.5) return;
  if (course_.has_step && metric_.full()) {
    metric_.learn(multipliers_, course_.alpha, course_.steps == 1);
  }
  begin_line();
}

void Descent::watch_for_kinks() {
  const double* step = metric_.last_step();
  const Chord chord{vectors_.dot(step, metric_.last_slopes()),
                    vectors_.dot(step, metric_.slopes(0)), -line_.gain()};
  // After a good start, a wall is more likely the side of a narrow valley.
  const bool young = course_.steps < course_.short_steps + kGoodStart;
  const bool kink = chord.crosses_a_kink() || (young && chord.ends_at_a_wall());
  course_.kinks += 0.15 * ((kink ? 1.0 : 0.0) - course_.kinks);
}

// Brings the curvature along each direction towards 1. False on level ground.
bool Descent::scale_directions() {
  const double* slopes = metric_.slopes(0);
  const auto n = static_cast<double>(vectors_.size());
  // The curvature at which the first step would move each variable by about the radius.
  double guess = course_.scaled ? 1.0 : vectors_.norm(slopes) / (course_.radius * std::sqrt(n));
  if (guess == 0.0 && reached().violation > 0.0) guess = 1.0;  // only feasibility is sought
  if (!is_positive(guess)) return false;
  for (std::size_t i = 0; i < vectors_.size(); ++i) {
    const double measured = stencil_.curvature(i, multipliers_, grain_) / guess;
    double curvature = is_positive(measured) ? measured : 1.0;
    if (course_.scaled) {
      curvature = clip(curvature, 1e-2, 1e4);
    } else {  // far from a minimum, curvature is only partly to be believed
      curvature = std::max(guess * portable_pow(curvature, 0.6),
                           std::abs(slopes[i]) / (5.0 * course_.radius));
    }
    metric_.stretch(i, 1.0 / std::sqrt(curvature));
  }
  course_.scaled = true;
  return true;
}

void Descent::begin_line() {
  double share = 0.0;
  if (metric_.full()) {
    share = finder_.descend(x_, at_x_, 1e-2 * stencil_.least_radius(), multipliers_);
  } else {
    finder_.descend_conjugate(x_, course_.has_step ? course_.alpha : 0.0);
  }
  vectors_.copy(local_step_, finder_.local());
  vectors_.copy(step_, finder_.in_variables());
  metric_.leave(multipliers_);
  double slope = vectors_.dot(local_step_, metric_.slopes(0));
  for (std::size_t k = 1; k < metric_.outputs(); ++k) {
    // Powell's rule: above the multiplier, and slow to fall.
    penalties_[k] = std::max(2.0 * multipliers_[k], (0.5 * penalties_[k]) + multipliers_[k]);
    slope -= share * penalties_[k] * std::max(at_x_[k], 0.0);
  }
  line_.begin(merit(at_x_), slope, !metric_.full() && course_.has_step ? course_.alpha : 1.0);
  if (is_positive(vectors_.norm(step_))) {
    stage_ = Stage::kLine;
    wave_.begin(line_.width());
  } else {
    retry();
  }
}

// The slopes were wrong. Two-sided differences, wide and then narrow, may do better.
void Descent::retry() {
  std::uint64_t allowed = line_.hopeless() ? 1 : 2;
  if (course_.fresh && !course_.holds_record) allowed = 0;
  course_.has_step = false;
  if (++course_.failures_in_a_row > allowed) return;
  const double length = clip(vectors_.norm(local_step_), 0.0, 1e100);
  begin_stencil((course_.failures_in_a_row == 1 ? 0.1 : 1e-3) * length, true);
}

void Descent::end_line(const Fitness& record) {
  Course& c = course_;
  const double alpha = line_.best_alpha();
  const double gain = line_.gain();
  const double rounding = grain_.of(at_x_[0]);
  const auto behind = [&] { return at_x_[0] - (record.value * c.factor); };
  const bool smooth = alpha >= kShortStep * (metric_.full() ? 1.0 : c.alpha);
  c.holds_record = reached().violation == 0.0 &&
                   behind() <= (3 * c.recent_gain) + grain_.beyond_doubt(at_x_[0], 1e3);
  c.recent_stride = std::max(0.8 * c.recent_stride, alpha * vectors_.largest(step_));
  c.striding = c.holds_record && smooth && c.recent_stride > 1e-4;
  c.short_in_a_row = smooth ? 0 : c.short_in_a_row + 1;
  if (!is_positive(gain)) {
    retry();
    return;
  }
  take_step(alpha, smooth);
  c.short_steps += smooth ? 0 : 1;
  c.total_gain += gain;
  c.recent_gain = std::max(gain, 0.7 * c.recent_gain);
  c.recent_length = std::max(vectors_.norm(metric_.last_step()), 0.5 * c.recent_length);

  const bool converged =
      (gain < 4.0 * rounding && c.failures_in_a_row > 0) || c.recent_gain < 1e-24 * c.total_gain;
  const bool outrun = reached().violation == 0.0 && record.violation == 0.0 &&
                      c.recent_gain < (c.fresh ? 2e-2 : 2e-3) * behind();
  if (converged || outrun || c.short_in_a_row >= kShortStepsAtAKink) return;
  c.failures_in_a_row = 0;
  begin_stencil(1e-5 * c.recent_length, false);
}

void Descent::take_step(double alpha, bool smooth) {
  line_point(alpha, point_);
  bool clipped = false;
  for (std::size_t j = 0; j < vectors_.size(); ++j) {
    x_[j] = clip(point_[j], 0.0, 1.0);
    clipped = clipped || std::abs(x_[j] - point_[j]) > 1e-9;
  }
  std::copy_n(at_best_, metric_.outputs(), at_x_);
  metric_.arrive(local_step_, alpha);
  course_.alpha = alpha;
  ++course_.steps;
  // A clipped step is not the one that the metric knows, so only its length can teach it.
  course_.has_step = !clipped || !metric_.full();
  for (std::size_t i = 0; !course_.has_step && i < vectors_.size(); ++i) {
    metric_.stretch(i, std::sqrt(alpha));
  }
  if (!metric_.full() || !parts_.has(Part::kBend)) return;
  if (const double* bend = valley_.bend()) {
    metric_.shear(valley_.tangent(), bend, 2.0 * alpha * vectors_.dot(valley_.tangent(), step_));
  }
  valley_.extend(x_, smooth);
}

void Descent::transfer(Stream& stream) {
  stream.bounded(stage_, Stage::kLine);
  const std::size_t in_a_row = stage_ == Stage::kLine ? LineSearch::kWidest : Grain::kPoints;
  wave_.transfer(stream, stage_ == Stage::kStencil ? stencil_.most_points() : in_a_row);
  grain_.transfer(stream);
  stream.require(vectors_.size() > 0 || !wave_.open());
  if (!wave_.open()) return;
  Course& c = course_;
  stream.flags(c.fresh, c.yields, c.scaled, c.has_step, c.holds_record, c.striding);
  stream.counters(c.steps, c.short_steps, c.short_in_a_row, c.failures_in_a_row);
  stream.values(c.radius, c.factor, c.alpha, c.kinks, c.total_gain, c.recent_gain, c.recent_length,
                c.recent_stride);
  transfer_point(stream, row_, workspace_.box);
  for (double* vector : {x_, local_step_, step_}) vectors_.transfer(stream, vector);
  for (double* numbers : {at_x_, at_best_, multipliers_, penalties_}) {
    stream.array(numbers, metric_.outputs());
  }
  metric_.transfer(stream);
  stencil_.transfer(stream);
  valley_.transfer(stream);
  line_.transfer(stream);
}

}  // namespace pasde::detail
