#include "tracking/probes.hpp"

namespace pasde::detail {
namespace {

// The variance of a probe over that of the optimum's position. The sum of the two costs is least at
// 1/2 if the optimum walks at random, at 3/4 if its velocity does, and at 1 if it stands still.
constexpr double kProbeShare = 0.8;
// The variance of a pair is this share more or less than the mean. With pairs all of one size, the
// curvature could not be told from the level.
constexpr double kSwing = 0.86;
// How much of that swing is given up where the reach holds probes back, and each must count.
constexpr double kSwingLost = 0.64;
constexpr double kLongestAxis = 1.1;  // in units of the reach

}  // namespace

void Probes::next(Random& random) {
  std::uint64_t order = 1;
  while (order < pattern_.size()) order *= 2;
  if (count_++ % (2 * order) == 0) flips_ = random.bits();
}

void Probes::next_pair(Random& random) {
  next(random);
  if (count_ % 2 == 0) next(random);
}

// Sylvester's construction: entry (i, j) has the parity of the bits that i and j share.
double Probes::sign(std::size_t j) const {
  assert(count_ > 0);  // `next` comes first
  std::uint64_t odd = count_ ^ scramble(flips_ + j);
  for (std::uint64_t shared = ((count_ - 1) / 2) & j; shared != 0; shared >>= 1U) odd ^= shared;
  return odd % 2 == 0 ? 1.0 : -1.0;
}

double Probes::chance() const {
  const std::uint64_t bits = scramble(~flips_ + ((count_ - 1) / 2));
  return (static_cast<double>(static_cast<std::uint32_t>(bits)) + 0.5) * 0x1p-32;
}

void Probes::corner(double size, double* offset) const {
  for (std::size_t j = 0; j < pattern_.size(); ++j) offset[j] = size * sign(j);
}

// Also leaves the standard deviation along each axis in sizes_.
void Probes::factor_doubt(const CostModel& model) {
  const JacobiAxes& axes = model.axes();
  double* column = signs_;
  for (std::size_t i = 0; i < pattern_.size(); ++i) {
    const std::size_t first = pattern_.first(i);
    for (std::size_t a = first; a < pattern_.end(i); ++a) {
      column[a] = 0.0;
      for (std::size_t b = first; b < pattern_.end(i); ++b) {
        column[a] += model.slope_covariance(a, b) * axes.component(i, b);
      }
    }
    for (std::size_t j = first; j <= i; ++j) factor_[pattern_.at(i, j)] = axes.along(j, column);
    sizes_[i] = std::sqrt(std::abs(factor_[pattern_.at(i, i)]));
    pattern_.factor_row(factor_, i);
  }
}

void Probes::shape(const CostModel& model, const double* softness, double reach, double* offset) {
  const std::size_t size = pattern_.size();
  factor_doubt(model);
  // The signs are turned onto the axes, so that in a round bowl a probe is a corner of the reach.
  corner(1.0, offset);
  double fullness = 0.0;
  for (std::size_t i = 0; i < size; ++i) {
    signs_[i] = model.axes().along(i, offset);
    const double length =
        std::min(std::sqrt(kProbeShare) * sizes_[i] * softness[i], kLongestAxis * reach);
    fullness += std::min(length / reach, 1.0) / static_cast<double>(size);
    sizes_[i] = length / sizes_[i];
  }
  const double swing = kSwing * (1.0 - (kSwingLost * square(fullness)));
  const bool wide = scramble(flips_ - ((count_ + 1) / 2)) % 2 == 0;
  const double amplitude = std::sqrt(wide ? 1.0 + swing : 1.0 - swing);
  std::fill_n(offset, size, 0.0);
  for (std::size_t i = 0; i < size; ++i) {
    double sample = 0.0;
    for (std::size_t j = pattern_.first(i); j <= i; ++j) {
      sample += factor_[pattern_.at(i, j)] * signs_[j];
    }
    model.axes().add(offset, amplitude * sizes_[i] * sample, i);
  }
}

void Probes::transfer(Stream& stream) {
  stream.counters(count_);
  stream.values(flips_);
}

}  // namespace pasde::detail
