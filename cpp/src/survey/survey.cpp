#include "survey/survey.hpp"

#include "fit/loss.hpp"

namespace pasde::detail {
namespace {

// Slopes of this relative error give a bar two good digits. Stored points serve if they reach it.
constexpr double kPreciseError = 0.003;
// Above this error, a stencil along better directions is worth its evaluations.
constexpr double kImprovableError = 0.02;
// Newer slopes are from nearer the optimum, which is worth so much more error.
constexpr double kNewerIsBetter = 1.2;
constexpr std::uint64_t kMostPasses = 5;
// Moves in deviations: one that no bar could show, and one that lowers the coverage of a 95 %
// interval by half a percent.
constexpr double kNegligibleMove = 0.003;
constexpr double kNoticeableMove = 0.2;
// The luckiest of thousands of values, against an unlucky one, in units of one residual's noise.
constexpr double kMostLuck = 8.0;
// Equal minima, as where two variables can change places, still differ by so much of their root.
constexpr double kLeastLuck = 1e-7;

}  // namespace

Survey::Survey(Arena& arena, const Space& space, const Options& options)
    : arena_(arena), fit_(arena, space, options) {}

Survey::Station Survey::take_station() const {
  return {arena_.take<double>(fit_.options.dimension), fit_.outputs.take(arena_),
          arena_.take<double>(fit_.options.n_constraints)};
}

bool Survey::is_stale_at(const SavedPoint& point) const {
  return evidence_.estimate == nullptr || is_stale(estimate_.departure(point.x, point.outputs));
}

// No slopes can place the optimum better than their own errors allow.
bool Survey::is_stale(const Estimate::Departure& departure) const {
  const double error = std::min(estimate_.error(), Estimate::kUsableError);
  const double noise = slopes_.noise / std::sqrt(static_cast<double>(fit_.outputs.size()));
  const double blur = ((kNegligibleMove + (2.0 * error)) * estimate_.deviation()) + noise;
  return departure.distance > blur && departure.drift > std::max(kPreciseError, error / 2.0);
}

SavedPoint Survey::better_of(const SavedPoint& record) const {
  const double lead = std::sqrt(here_.value) - std::sqrt(record.value);  // NaN without either
  const bool is_luck = lead >= 0.0 && lead <= luck_;
  if (!is_luck) return record;
  if (evidence_.estimate != nullptr) {
    const double ours = estimate_.distance(here_.x, estimate_.optimum());
    const double theirs = estimate_.distance(record.x, estimate_.optimum());
    const double least = std::max(kNoticeableMove * estimate_.deviation(), ours);
    if (evidence_.constrained || theirs <= least) return record;
  }
  return {0, here_.x, here_.value, 0.0, here_.constraints, here_.residuals};
}

void Survey::carry(const SavedPoint& chosen, const SavedPoint& record) {
  stand_at(chosen);
  luck_ = std::sqrt(chosen.value) - std::sqrt(record.value);
}

void Survey::stand_at(const SavedPoint& point) {
  if (point.x == here_.x) return;
  const Options& options = fit_.options;
  std::copy_n(point.x, options.dimension, here_.x);
  std::copy_n(point.outputs, options.n_residuals, here_.residuals);
  sum_of_priors(options, point.x, here_.residuals + options.n_residuals);
  std::copy_n(point.constraints, options.n_constraints, here_.constraints);
  here_.value = point.value;
}

void Survey::begin(const SavedPoint& from, const Method& search, std::uint64_t left) {
  stand_at(from);
  passes_ = 0;
  evidence_.constrained = false;
  if (!sketch(search)) measure(left);
}

// True if stored points serve. They hold softened residuals, whose slopes can only guide a stencil.
bool Survey::sketch(const Method& search) {
  const Options& options = fit_.options;
  if (options.loss != Loss::kLinear && evidence_.estimate != nullptr) return false;
  std::copy_n(here_.x, options.dimension, fresh_.point);
  fit_.outputs.copy(fresh_.residuals, here_.residuals);
  sum_of_losses(options, here_.residuals, fresh_.residuals);
  const bool found = stored_.find(search, fresh_, estimate_, stencil_.scratch());
  grain_ = stored_.grain();
  analyse();
  if (!found || !adopt_fresh()) return false;
  if (options.loss != Loss::kLinear) evidence_.estimate = nullptr;
  return evidence_.estimate != nullptr && estimate_.error() <= kPreciseError &&
         estimate_.distance(here_.x, estimate_.optimum()) <=
             kNegligibleMove * estimate_.deviation();
}

void Survey::measure(std::uint64_t left) {
  stage_ = Stage::kDone;
  if (left < 2 * fit_.size()) return;
  std::copy_n(here_.x, fit_.options.dimension, fresh_.point);
  fit_.outputs.copy(fresh_.residuals, here_.residuals);
  const bool at_once = std::min<std::uint64_t>(fit_.options.batch_size, left) >= 4 * fit_.size();
  stencil_.lay(fresh_, has_slopes_ ? &estimate_ : nullptr, grain_, at_once);
  stage_ = Stage::kMeasuring;
  ++passes_;
}

// Unless the slopes that it has are still better here.
bool Survey::adopt_fresh() {
  double error = kInfinity;
  if (evidence_.estimate != nullptr) {
    const double drift = estimate_.departure(here_.x, here_.residuals).drift;
    if (drift < Estimate::kUsableError) error = estimate_.error() + drift;
  }
  estimate_.analyse(fresh_, stencil_.scratch());
  const bool better = estimate_.error() <= std::max(kNewerIsBetter * error, kImprovableError);
  if (better) {
    slopes_.swap(fresh_);
    has_slopes_ = true;
    evidence_.estimate = &estimate_;
  }
  analyse();
  return better;
}

void Survey::analyse() {
  if (!has_slopes_) return;
  estimate_.analyse(slopes_, stencil_.scratch());
  estimate_.find_band();
}

std::size_t Survey::wave_size() const {
  if (stage_ == Stage::kDone) return 0;
  return stage_ == Stage::kMeasuring ? stencil_.wave_size() : 1;
}

void Survey::place(std::size_t index, double* x) const {
  if (stage_ == Stage::kMeasuring) {
    stencil_.place(fresh_, index, x);
  } else {
    std::copy_n(estimate_.optimum(), fit_.options.dimension, x);
  }
}

void Survey::hear(std::size_t index, const double* residuals, const Evaluated& point) {
  const Options& options = fit_.options;
  const bool stepping = stage_ == Stage::kStepping;
  if (stepping && is_positive(point.fitness.violation)) evidence_.constrained = true;
  if (!(point.fitness.value < kInfinity)) return;
  double* row = stepping ? ahead_.residuals : stencil_.take(index);
  fit_.outputs.copy(row, point.residuals);  // for the priors
  std::copy_n(residuals, options.n_residuals, row);
  if (!stepping || point.fitness.violation > 0.0) return;
  fit_.space.decode(point.row, ahead_.x);
  std::copy_n(point.constraints, options.n_constraints, ahead_.constraints);
  ahead_.value = point.fitness.value;
}

void Survey::end_wave(std::uint64_t left) {
  if (stage_ == Stage::kMeasuring) {
    if (stencil_.advance(fresh_, left - std::min<std::uint64_t>(left, 1)))
      return;  // 1 for the step
    line_error_ = stencil_.line_error();
    if (!adopt_fresh()) passes_ = kMostPasses;
    const auto rows = static_cast<double>(std::max<std::size_t>(estimate_.scatter().rows, 1));
    luck_ = std::max(std::min(kMostLuck / std::sqrt(rows), 2.0) * slopes_.noise,
                     kLeastLuck * std::sqrt(here_.value));
    const double step = estimate_.distance(here_.x, estimate_.optimum());
    if (left > 0 && step > kNegligibleMove * estimate_.deviation()) {
      stage_ = Stage::kStepping;
      ahead_.value = kNaN;
      return;
    }
  } else {
    judge_step();
  }
  measure(passes_ < kMostPasses && needs_another_pass() ? left : 0);
}

void Survey::judge_step() {
  if (std::sqrt(ahead_.value) <= std::sqrt(here_.value) + luck_) {
    std::swap(here_, ahead_);
    return;
  }
  // Good slopes that lead astray mean that the optimum is still far, which is for the search.
  const double step = estimate_.distance(here_.x, estimate_.optimum());
  if (!evidence_.constrained && !is_rough() && step > estimate_.deviation()) passes_ = kMostPasses;
}

// Lines that were each measured well can still give poor slopes, if their signals were alike.
bool Survey::needs_another_pass() const {
  const bool skewed = estimate_.error() > std::max(kImprovableError, 2.0 * line_error_);
  return skewed || (is_rough() && passes_ == 1) ||
         is_stale(estimate_.departure(here_.x, here_.residuals));
}

void Survey::transfer_station(Stream& stream, Station& station) const {
  stream.values(station.value);
  if (std::isnan(station.value)) return;
  const Options& options = fit_.options;
  stream.array(station.x, options.dimension);
  stream.require(Space::check_point(options.variables, options.dimension, station.x, "x", 0).ok());
  fit_.outputs.transfer(stream, station.residuals);
  stream.array(station.constraints, options.n_constraints);
}

// The estimate follows from the slopes, and needs the stencil's memory while that is still free.
void Survey::transfer(Stream& stream) {
  bool is_evidence = evidence_.estimate != nullptr;
  stream.bounded(stage_, Stage::kStepping);
  stream.flags(has_slopes_, is_evidence, evidence_.constrained);
  stream.counters(passes_);
  stream.values(line_error_, luck_, grain_);
  transfer_station(stream, here_);
  stream.require(has_slopes_ || (!is_evidence && stage_ != Stage::kStepping));
  stream.require(stage_ == Stage::kDone || !std::isnan(here_.value));
  if (has_slopes_) slopes_.transfer(stream, fit_);
  if (stream.is_reading() && stream.ok()) {
    evidence_.estimate = is_evidence ? &estimate_ : nullptr;
    analyse();
  }
  if (stage_ == Stage::kStepping) transfer_station(stream, ahead_);
  if (stage_ != Stage::kMeasuring) return;
  std::copy_n(here_.x, fit_.options.dimension, fresh_.point);
  fit_.outputs.copy(fresh_.residuals, here_.residuals);
  fit_.outputs.transfer(stream, fresh_.rows, fit_.size());
  stencil_.transfer(stream);
}

}  // namespace pasde::detail
