#pragma once

#include <cstdint>

namespace pasde::detail {

inline constexpr std::uint64_t kGoldenRatio = 0x9e3779b97f4a7c15U;

// The output function of SplitMix64 (Steele, Lea and Flood): a bijection that mixes well. It takes
// a word or a vector of them, and is static because each kernel set needs a copy of its own.
template <class Words>
static constexpr Words scramble(Words bits) {
  static_assert(sizeof bits % sizeof(std::uint64_t) == 0);
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31U);
}

}  // namespace pasde::detail
