#pragma once

#include "support/vectors.hpp"

namespace pasde::detail {

// How the path of a descent curves. Straight steps soon leave the floor of a narrow curved valley;
// steps that bend with it go several times as far.
class Valley {
 public:
  Valley(Arena& arena, const Vectors& vectors) : arena_(arena), vectors_(vectors) {}

  // The path is about x + s * tangent + s^2 * bend. Null if that is not to be trusted.
  [[nodiscard]] const double* bend() const { return trusted_ ? bend_ : nullptr; }
  [[nodiscard]] const double* tangent() const { return tangent_; }

  void reset() {
    count_ = 0;
    trusted_ = false;
  }

  // Equation A7: a parabola through this point and two earlier ones, by chord length.
  void extend(const double* x, bool smooth) {
    const auto back = [&](std::size_t steps) {
      return vectors_.row(trail_, (count_ - 1 - steps) % kTrail);
    };
    ++count_;
    vectors_.copy(back(0), x);
    trusted_ = false;
    if (count_ < kTrail) return;
    vectors_.subtract(older_, back(kSpacing), back(2 * kSpacing));
    vectors_.subtract(newer_, x, back(kSpacing));
    const double first = vectors_.norm(older_);
    const double second = vectors_.norm(newer_);
    const bool steady = vectors_.dot(older_, newer_) > kLeastCosine * first * second &&
                        std::max(first, second) <= kMostUneven * std::min(first, second);
    if (!steady) return;

    for (std::size_t j = 0; j < vectors_.size(); ++j) {
      const double bend = ((newer_[j] / second) - (older_[j] / first)) / (first + second);
      tangent_[j] = (newer_[j] / second) + (bend * second);
      bend_[j] = x[j] > 0.0 && x[j] < 1.0 ? bend : 0.0;
    }
    vectors_.scale(tangent_, 1.0 / vectors_.norm(tangent_));
    trusted_ = smooth && second > kShortestChord;
  }

  void transfer(Stream& stream) {
    stream.counters(count_);
    stream.flags(trusted_);
    vectors_.transfer(stream, trail_, kTrail);
    vectors_.transfer(stream, tangent_);
    vectors_.transfer(stream, bend_);
  }

 private:
  // Two chords fit one parabola only if they are alike in direction and length, and not mere
  // jitter.
  static constexpr double kLeastCosine = 0.9;
  static constexpr double kMostUneven = 5.0;
  static constexpr double kShortestChord = 1e-4;
  static constexpr std::size_t kSpacing = 6;  // steps in a chord, over which zigzags cancel
  static constexpr std::size_t kTrail = (2 * kSpacing) + 1;

  Arena& arena_;
  const Vectors& vectors_;
  double* trail_ = vectors_.take(arena_, kTrail);
  double* tangent_ = vectors_.take(arena_);
  double* bend_ = vectors_.take(arena_);
  double* older_ = vectors_.take(arena_);
  double* newer_ = vectors_.take(arena_);
  std::uint64_t count_ = 0;
  bool trusted_ = false;
};

}  // namespace pasde::detail
