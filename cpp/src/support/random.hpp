#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include "kernels/formulas.hpp"
#include "kernels/kernels.hpp"
#include "support/portable_math.hpp"
#include "support/stream.hpp"

namespace pasde::detail {

// xoshiro256++ (Blackman and Vigna): one stream for single draws, and eight for crossover masks.
// The distributions are our own, because those of <random> differ between standard libraries.
class Random {
 public:
  explicit Random(std::uint64_t seed) {
    seed = scramble(seed);
    for (auto& word : state_) word = scramble(seed += kGoldenRatio);
    for (auto& word : lanes_.words) word = scramble(seed += kGoldenRatio);
  }

  std::uint64_t bits() {
    auto& [a, b, c, d] = state_;
    const std::uint64_t result = rotate(a + d, 23) + a;
    const std::uint64_t shifted = b << 17U;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = rotate(d, 45);
    return result;
  }

  // In (0, 1), and symmetric about one half.
  double uniform() {
    return (static_cast<double>(static_cast<std::int64_t>(bits() >> 12U)) + 0.5) * 0x1p-52;
  }

  // From 0 to count - 1, for a count below 2^32.
  std::size_t below(std::size_t count) { return ((bits() >> 32U) * count) >> 32U; }

  // Marsaglia's polar method, which gives them in pairs. A kernel takes several logarithms at once.
  void normals(double* out, std::size_t count, const Kernels& kernels) {
    for (std::size_t first = 0; first < count; first += 2 * kLanes) {
      const std::size_t wanted = std::min(2 * kLanes, count - first);
      std::array<double, kLanes> x;
      std::array<double, kLanes> y;
      std::array<double, kLanes> radii2;
      radii2.fill(1.0);
      for (std::size_t k = 0; 2 * k < wanted;) {  // a rejected draw is overwritten, with no branch
        x[k] = (2.0 * uniform()) - 1.0;
        y[k] = (2.0 * uniform()) - 1.0;
        const double radius2 = radii2[k] = (x[k] * x[k]) + (y[k] * y[k]);
        k += static_cast<std::size_t>(radius2 < 1.0);
      }
      std::array<double, kLanes> factors;
      kernels.logarithms(factors.data(), radii2.data(), kLanes);
      for (std::size_t k = 0; 2 * k < wanted; ++k) {
        const double factor = std::sqrt(-2.0 * factors[k] / radii2[k]);
        out[first + (2 * k)] = x[k] * factor;
        if ((2 * k) + 1 < wanted) out[first + (2 * k) + 1] = y[k] * factor;
      }
    }
  }

  double normal() {
    const auto [x, y] = in_unit_disc();
    const double radius2 = (x * x) + (y * y);
    return x * std::sqrt(-2.0 * portable_log(radius2) / radius2);
  }

  double cauchy() {
    const auto [x, y] = in_unit_disc();
    return x / y;
  }

  MaskLanes& lanes() { return lanes_; }

  void transfer(Stream& stream) {
    stream.array(state_.data(), state_.size());
    stream.array(lanes_.words, kMaskWords);
    stream.require((state_[0] | state_[1] | state_[2] | state_[3]) != 0);
  }

 private:
  static std::uint64_t rotate(std::uint64_t word, unsigned by) {
    return (word << by) | (word >> (64U - by));
  }

  // Neither coordinate is ever 0.
  std::array<double, 2> in_unit_disc() {
    while (true) {
      const double x = (2.0 * uniform()) - 1.0;
      const double y = (2.0 * uniform()) - 1.0;
      if ((x * x) + (y * y) < 1.0) return {x, y};
    }
  }

  MaskLanes lanes_{};
  std::array<std::uint64_t, 4> state_{};
};

}  // namespace pasde::detail
