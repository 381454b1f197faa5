// Formulas for a number or a vector of them. They are static because each kernel set needs a copy
// of its own.
#pragma once

#include <cstdint>
#include <cstring>

namespace pasde::detail {

inline constexpr std::uint64_t kGoldenRatio = 0x9e3779b97f4a7c15U;

// The output function of SplitMix64 (Steele, Lea and Flood): a bijection that mixes well.
template <class Words>
static constexpr Words scramble(Words bits) {
  static_assert(sizeof bits % sizeof(std::uint64_t) == 0);
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31U);
}

// What a coordinate adds to Space::key, which checkpoints hold. The salt is its place, counted from
// 1, times kGoldenRatio.
template <class Reals, class Words>
static inline Words key_term(Reals x, Words salt) {
  const Reals unsigned_zero = x + 0.0;
  Words bits;
  std::memcpy(&bits, &unsigned_zero, sizeof bits);
  return scramble(bits + salt);
}

// Measured from the nearer end, so that both ends are met exactly.
template <class Reals>
static inline Reals between(Reals low, Reals high, Reals unit) {
  const Reals width = high - low;
  return unit <= 0.5 ? low + (unit * width) : high - ((1.0 - unit) * width);
}

}  // namespace pasde::detail
