#include "anchored/sweep.hpp"

#include "anchored/tickets.hpp"
#include "anchored/tune.hpp"

namespace pasde::detail {

Sweep::Sweep(Arena& arena, const Workspace& workspace, std::size_t batch_size)
    : workspace_(workspace),
      width_(std::clamp<std::size_t>(batch_size - 1, 3, kWidest)),
      best_{arena.take<double>(workspace.box.stride), kFailed} {}

void Sweep::start(const Member& anchor) {
  best_.copy_from(anchor, workspace_.box.stride);
  axes_left_ = workspace_.box.dimension * TUNE(laps, 2);
  patience_ = TUNE(patience, 2);
  begin_axis();
}

void Sweep::begin_axis() {
  axis_ = (axis_ + 1) % workspace_.box.dimension;
  before_ = best_.fitness;
  samples_.clear();
  samples_.insert(best_.row[axis_], best_.fitness.value);
  const double cells = workspace_.cells[axis_];
  const bool all = cells > 0.0 && cells <= kWidest;
  const std::size_t count = all ? static_cast<std::size_t>(cells) : std::max<std::size_t>(width_, 7);
  const double offset = all ? 0.5 : workspace_.random.uniform();
  for (std::size_t i = 0; i < count; ++i) {
    probes_[i] = (static_cast<double>(i) + offset) / static_cast<double>(count);
  }
  wave_.begin(count);
}

// Goes to the bottom of any dip that promises a record. Other probes halve the gaps where the least
// curvature could hide one (the STEP rule of Swarzberg, Seront and Bersini).
bool Sweep::plan_wave() {
  const std::size_t size = samples_.size();
  const double cells = workspace_.cells[axis_];
  const double record = samples_[samples_.lowest()].value;
  if (size + width_ > TUNE(probes, 60) || (cells > 0.0 && cells <= kWidest) || !std::isfinite(record)) return false;
  std::array<double, kMostSamples> heights{};
  for (std::size_t i = 0; i < size; ++i) heights[i] = clip(samples_[i].value - record, 0.0, 1e300);
  std::array<double, kMostSamples> sorted = heights;
  std::nth_element(sorted.begin(), sorted.begin() + size / 2, sorted.begin() + size);
  const double margin = TUNE(margin, 1e-3) * sorted[size / 2];
  if (margin == 0.0) return false;

  // Gap i lies before sample i; the first and the last run to the bounds.
  std::array<double, kMostSamples + 1> difficulty{};
  std::array<double, kMostSamples + 1> probe{};
  for (std::size_t i = 0; i <= size; ++i) {
    const double from = i == 0 ? 0.0 : samples_[i - 1].at;
    const double to = i == size ? 1.0 : samples_[i].at;
    const double left = std::sqrt(margin + heights[i == 0 ? 0 : i - 1]);
    const double right = std::sqrt(margin + heights[i == size ? i - 1 : i]);
    const bool room = to - from > (cells > 0.0 ? 1.0 / cells : 1e-9);
    difficulty[i] = room ? (left + right) / (to - from) : kInfinity;
    probe[i] = from + (to - from) * (TUNE(stepmid, 0) ? 0.5 : clip(left / (left + right), 0.25, 0.75));
  }
  for (std::size_t i = 1; i + 1 < size; ++i) {
    const auto bottom = samples_.bottom(i);
    const std::size_t gap = bottom.at < samples_[i].at ? i : i + 1;
    if (!(bottom.value < record - margin * TUNE(pmargin, 0.1)) || difficulty[gap] == kInfinity) continue;
    difficulty[gap] = bottom.value - record;
    probe[gap] = bottom.at;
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
  const bool paid = Ranking{}.better(best_.fitness, before_);
  TRACE(" axis %zu %.12g -> %.12g\n", axis_, before_.value, best_.fitness.value);
  patience_ = paid ? std::min<std::size_t>(patience_ + TUNE(reward, 2), TUNE(maxpat, 6)) : patience_ - 1;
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
  samples_.insert(candidate.row[axis_], fitness.violation > before_.violation ? kInfinity : fitness.value);
  if (Ranking{}.better(fitness, best_.fitness)) best_.copy_from(candidate, workspace_.box.stride);
  if (wave_.answer() && !plan_wave()) end_axis();
}

void Sweep::transfer(Stream& stream) {
  best_.transfer(stream, workspace_.box);
  before_.transfer(stream);
  stream.bounded(axis_, workspace_.box.dimension - 1);
  stream.counters(axes_left_, patience_);
  samples_.transfer(stream);
  stream.array(probes_.data(), probes_.size());
  wave_.transfer(stream, kWidest);
}

}  // namespace pasde::detail
