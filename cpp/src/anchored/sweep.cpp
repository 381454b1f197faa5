#include "anchored/sweep.hpp"

#include "anchored/parts.hpp"

namespace pasde::detail {

Sweep::Sweep(Arena& arena, const Workspace& workspace, const Options& options)
    : workspace_(workspace),
      asynchronous_(options.asynchronous),
      width_(std::clamp<std::size_t>(options.batch_size - 1, 3, kWidest)),
      best_{arena.take<double>(workspace.box.stride), kFailed} {
  const auto d = static_cast<double>(workspace.box.dimension);
  const double plenty = clip(static_cast<double>(options.budget) / (kLeanBudget * d), 1.0, 30.0);
  samples_per_axis_ = static_cast<std::size_t>(40.0 * portable_pow(plenty, 0.25));
  first_patience_ = static_cast<std::size_t>(std::min(d, 2.0 * portable_pow(plenty, 0.35)));
}

void Sweep::start(const Member& anchor) {
  best_.copy_from(anchor, workspace_.box.stride);
  axes_left_ = workspace_.box.dimension * 3 / 2;
  patience_ = first_patience_;
  crossed_ = false;
  begin_axis();
}

bool Sweep::tries_every_value() const {
  return workspace_.cells[axis_] > 0.0 && workspace_.cells[axis_] <= kWidest;
}

void Sweep::begin_axis() {
  axis_ = (axis_ + 1) % workspace_.box.dimension;
  origin_ = best_.row[axis_];
  at_origin_ = best_.fitness;
  samples_.clear();
  samples_.insert(origin_, at_origin_.value);
  const bool all = tries_every_value();
  const std::size_t grid =
      all ? static_cast<std::size_t>(workspace_.cells[axis_]) : std::max<std::size_t>(width_, 7);
  const double offset = all ? 0.5 : workspace_.random.uniform();
  std::size_t count = 0;
  for (std::size_t i = 0; i < grid; ++i) {
    probes_[count] = (static_cast<double>(i) + offset) / static_cast<double>(grid);
    const bool known = all && std::abs(probes_[count] - origin_) * static_cast<double>(grid) < 0.5;
    count += known ? 0 : 1;
  }
  wave_.begin(count);
}

// Goes to the bottom of any dip that promises a record. Other probes halve the gaps where the least
// curvature could hide one (the STEP rule of Swarzberg, Seront and Bersini).
bool Sweep::plan_wave() {
  const std::size_t size = samples_.size();
  const std::size_t allowed = crossed_ ? samples_per_axis_ * 8 / 5 : samples_per_axis_;
  const double record = samples_[samples_.lowest()].value;
  if (size + width_ > allowed || tries_every_value() || !std::isfinite(record)) return false;

  std::array<double, kMostSamples> heights{};
  for (std::size_t i = 0; i < size; ++i) heights[i] = clip(samples_[i].value - record, 0.0, 1e300);
  double* median = heights.data() + (size / 2);
  std::nth_element(heights.data(), median, heights.data() + size);
  const double margin = 5e-3 * *median;  // a record worth looking for
  if (margin == 0.0) return false;
  const auto depth = [&](std::size_t i) {
    return std::sqrt(1.0 + ((samples_[i].value - record) / margin));
  };

  // Gap i lies before sample i; the first and the last run to the bounds.
  const double cells = workspace_.cells[axis_];
  const double narrowest = cells > 0.0 ? 1.0 / cells : 1e-9;
  std::array<double, kMostSamples + 1> difficulty{};
  std::array<double, kMostSamples + 1> probe{};
  double left = depth(0);
  for (std::size_t i = 0; i <= size; ++i) {
    const double from = i == 0 ? 0.0 : samples_[i - 1].at;
    const double to = i == size ? 1.0 : samples_[i].at;
    const double right = i == size ? left : depth(i);
    difficulty[i] = to - from > narrowest ? (left + right) / (to - from) : kInfinity;  // eq. A23
    probe[i] = 0.5 * (from + to);
    left = right;
  }
  for (std::size_t i = 1; i + 1 < size; ++i) {
    const auto bottom = samples_.bottom(i);
    const std::size_t gap = bottom.at < samples_[i].at ? i : i + 1;
    if (bottom.value < record - (0.1 * margin) && difficulty[gap] < kInfinity) {
      difficulty[gap] = bottom.value - record;
      probe[gap] = bottom.at;
    }
  }
  std::size_t count = 0;
  for (; count < width_; ++count) {
    double* easiest = std::min_element(difficulty.data(), difficulty.data() + size + 1);
    if (!(*easiest < kInfinity)) break;
    *easiest = kInfinity;
    probes_[count] = probe[static_cast<std::size_t>(easiest - difficulty.data())];
  }
  wave_.begin(count);
  return count > 0;
}

void Sweep::end_axis() {
  const double end = best_.row[axis_];
  bool crossed = best_.fitness.violation < at_origin_.violation ||
                 (workspace_.cells[axis_] > 0.0 && end != origin_);
  for (std::size_t i = 0; i < samples_.size(); ++i) {
    const bool between = (samples_[i].at - origin_) * (end - samples_[i].at) > 0.0;
    crossed = crossed || (between && samples_[i].value > at_origin_.value);
  }
  crossed_ = crossed_ || crossed;
  patience_ = crossed ? std::min<std::size_t>(patience_ + 2, 6) : patience_ - 1;
  if (--axes_left_ > 0 && patience_ > 0) begin_axis();
}

void Sweep::propose(Candidate& candidate) {
  candidate.ticket.kind = kSweepPoint;
  std::copy_n(best_.row, workspace_.box.stride, candidate.row);
  candidate.row[axis_] = clip(probes_[wave_.ask(candidate.ticket)], 0.0, 1.0);
}

void Sweep::receive(const Candidate& candidate) {
  if (!wave_.owns(candidate.ticket)) return;
  const Fitness& fitness = candidate.fitness;
  const bool less_feasible = fitness.violation > at_origin_.violation;
  samples_.insert(candidate.row[axis_], less_feasible ? kInfinity : fitness.value);
  if (Ranking{}.better(fitness, best_.fitness)) best_.copy_from(candidate, workspace_.box.stride);
  if (wave_.answer(asynchronous_ && !tries_every_value()) && !plan_wave()) end_axis();
}

void Sweep::transfer(Stream& stream) {
  wave_.transfer(stream, kWidest);
  stream.bounded(axis_, workspace_.box.dimension - 1);
  stream.flags(crossed_);
  if (!wave_.open()) return;
  best_.transfer(stream, workspace_.box);
  at_origin_.transfer(stream);
  stream.values(origin_);
  stream.counters(axes_left_, patience_);
  stream.require(axes_left_ > 0 && patience_ > 0);
  samples_.transfer(stream);
  stream.array(probes_.data(), probes_.size());
}

}  // namespace pasde::detail
