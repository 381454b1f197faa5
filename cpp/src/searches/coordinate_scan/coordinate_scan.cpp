#include "searches/coordinate_scan/coordinate_scan.hpp"

namespace pasde::detail {
namespace {

// An axis with ten dips takes about this many samples. More are spent once that has paid.
constexpr double kLeanSamples = 40.0;
constexpr double kMoreAfterCrossing = 1.6;
constexpr double kMostPlenty = 30.0;  // keeps the samples within kMostSamples
// Powers of the plenty: an ample budget buys a few more samples, and a few more axes that may fail.
constexpr double kSamplesPower = 0.25;
constexpr double kPatiencePower = 0.35;
constexpr std::size_t kFirstGrid = 7;
constexpr std::size_t kMostPatience = 6;
// A record worth looking for is this share of the median height below the present one.
constexpr double kWorthwhile = 5e-3;
constexpr double kDipShare = 0.1;   // of that, for a dip whose bottom takes only one probe
constexpr double kHighest = 1e300;  // for a failure, so that the median is finite
// Probes in a wave. Choosing them costs more than a cheap objective, which a large budget suggests.
constexpr std::size_t kNarrowest = 3;
constexpr std::size_t kNarrowestIfCheap = 8;
constexpr double kNarrowestGap = 1e-9;
// It enters early, as it settles a separable problem outright. Its turn is in axes.
constexpr double kShare = 0.4;
constexpr double kTurn = 1.7;
constexpr double kEntry = 6.0;

}  // namespace

std::size_t CoordinateScan::width() const {
  const std::size_t narrowest = situation_.effort().seems_cheap() ? kNarrowestIfCheap : kNarrowest;
  return std::clamp<std::size_t>(situation_.options.batch_size, narrowest, kWidest);
}

double CoordinateScan::samples_per_axis() const {
  return kLeanSamples *
         portable_pow(clip(situation_.effort().plenty(), 1.0, kMostPlenty), kSamplesPower);
}

Search::Terms CoordinateScan::terms() const {
  const auto d = static_cast<double>(situation_.dimension());
  return {kShare, kTurn * samples_per_axis(), kEntry * d};
}

void CoordinateScan::start(bool new_record) {
  begin_run(false);
  if (!new_record || !situation_.has_record()) return;
  const std::size_t d = situation_.dimension();
  const double patience =
      2.0 * portable_pow(clip(situation_.effort().plenty(), 1.0, kMostPlenty), kPatiencePower);
  patience_ = std::min(d, static_cast<std::size_t>(patience));
  axes_left_ = d + (d / 2);  // the first axes may have gained from the later ones
  crossed_ = false;
  begin_axis();
}

void CoordinateScan::begin_axis() {
  best_.copy_from(situation_.record, workspace_.box.stride);
  axis_ = (axis_ + 1) % situation_.dimension();
  origin_ = best_.row[axis_];
  at_origin_ = best_.fitness;
  samples_.clear();
  samples_.insert(origin_, at_origin_.value);
  const bool all = tries_every_value();
  const std::size_t grid = all ? static_cast<std::size_t>(cells()) : std::max(width_, kFirstGrid);
  const double offset = all ? 0.5 : workspace_.random.uniform();
  for (std::size_t i = 0; i < grid; ++i) {
    probes_[i] = (static_cast<double>(i) + offset) / static_cast<double>(grid);
  }
  begin_wave(grid, !all);
}

// Goes to the bottom of any dip that promises a record. Other probes halve the gaps where the least
// curvature could hide one (the STEP rule of Swarzberg, Seront and Bersini).
bool CoordinateScan::refine() {
  const std::size_t size = samples_.size();
  const double allowed = samples_per_axis() * (crossed_ ? kMoreAfterCrossing : 1.0);
  const double record = samples_[samples_.lowest()].value;
  if (static_cast<double>(size + width_) > allowed || tries_every_value()) return false;
  if (!std::isfinite(record)) return false;

  std::array<double, kMostSamples> heights{};
  for (std::size_t i = 0; i < size; ++i)
    heights[i] = clip(samples_[i].value - record, 0.0, kHighest);
  double* median = heights.data() + (size / 2);
  std::nth_element(heights.data(), median, heights.data() + size);
  const double margin = kWorthwhile * *median;
  if (margin == 0.0) return false;
  const auto depth = [&](std::size_t i) {
    return std::sqrt(1.0 + ((samples_[i].value - record) / margin));
  };

  // Gap i lies before sample i; the first and the last run to the bounds.
  const double narrowest = cells() > 0.0 ? 1.0 / cells() : kNarrowestGap;
  std::array<double, padded(kMostSamples + 1)> difficulty;
  std::fill(difficulty.begin() + size, difficulty.begin() + padded(size + 1), kInfinity);
  std::array<double, kMostSamples + 1> probe;
  double left = depth(0);
  for (std::size_t i = 0; i <= size; ++i) {
    const double from = i == 0 ? 0.0 : samples_[i - 1].at;
    const double to = i == size ? 1.0 : samples_[i].at;
    const double right = i == size ? left : depth(i);
    difficulty[i] = to - from > narrowest ? (left + right) / (to - from) : kInfinity;  // eq. A11
    probe[i] = 0.5 * (from + to);
    left = right;
  }
  for (std::size_t i = 1; i + 1 < size; ++i) {
    const auto bottom = samples_.bottom(i);
    const std::size_t gap = bottom.at < samples_[i].at ? i : i + 1;
    if (bottom.value < record - (kDipShare * margin) && difficulty[gap] < kInfinity) {
      difficulty[gap] = bottom.value - record;
      probe[gap] = bottom.at;
    }
  }
  const Kernels& kernels = workspace_.kernels;
  std::size_t count = 0;
  for (; count < width_; ++count) {
    const std::size_t easiest = kernels.find_least(difficulty.data(), padded(size + 1));
    if (difficulty[easiest] == kInfinity) break;
    difficulty[easiest] = kInfinity;
    probes_[count] = probe[easiest];
  }
  begin_wave(count, true);
  return count > 0;
}

void CoordinateScan::end_wave() {
  if (refine()) return;
  const double end = best_.row[axis_];
  bool crossed =
      best_.fitness.violation < at_origin_.violation || (cells() > 0.0 && end != origin_);
  for (std::size_t i = 0; i < samples_.size(); ++i) {
    const bool between = (samples_[i].at - origin_) * (end - samples_[i].at) > 0.0;
    crossed = crossed || (between && samples_[i].value > at_origin_.value);
  }
  crossed_ = crossed_ || crossed;
  patience_ = crossed ? std::min(patience_ + 2, kMostPatience) : patience_ - 1;
  if (--axes_left_ > 0 && patience_ > 0) begin_axis();
}

void CoordinateScan::place(std::size_t index, double* row) {
  std::copy_n(best_.row, workspace_.box.stride, row);
  row[axis_] = clip(probes_[index], 0.0, 1.0);
}

void CoordinateScan::hear(std::size_t /*index*/, const Candidate& candidate) {
  const Fitness& fitness = candidate.fitness;
  const bool less_feasible = fitness.violation > at_origin_.violation;
  samples_.insert(candidate.row[axis_], less_feasible ? kInfinity : fitness.value);
  if (fitness < best_.fitness) {
    best_.copy_from(candidate, workspace_.box.stride);
  }
}

void CoordinateScan::transfer(Stream& stream) {
  stream.bounded(axis_, situation_.dimension() - 1);
  if (!transfer_wave(stream, kWidest)) return;
  stream.flags(crossed_);
  best_.transfer(stream, workspace_.box);
  at_origin_.transfer(stream);
  stream.values(origin_);
  stream.counters(axes_left_, patience_);
  stream.require(axes_left_ > 0 && patience_ > 0);
  samples_.transfer(stream);
  stream.array(probes_.data(), probes_.size());
}

}  // namespace pasde::detail
