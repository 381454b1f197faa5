// The steps of portable_log, for a number or a vector of them. They are static because each kernel
// set needs a copy of its own.
#pragma once

#include <cstdint>

namespace pasde::detail {

// log 2 in two parts; the first has enough trailing zeros that whole multiples of it are exact.
inline constexpr double kLog2High = 0x1.62e42feep-1;
inline constexpr double kLog2Low = 0x1.a39ef35793c76p-33;
inline constexpr int kExponentBias = 1023;

// Turns the bits of a normal positive m 2^exponent into those of m, from sqrt(1/2) to sqrt(2), with
// no branch. Returns the exponent plus its bias.
template <class Words>
static inline Words take_exponent(Words& bits) {
  constexpr std::uint64_t kRootOfHalf = 0x3fe6a09e667f3bcdU;
  constexpr std::uint64_t kOne = 0x3ff0000000000000U;
  const Words biased = (bits + (kOne - kRootOfHalf)) >> 52U;
  bits += kOne - (biased << 52U);
  return biased;
}

template <class Reals>
static inline Reals log_of_parts(Reals mantissa, Reals exponent) {
  // log m = 2 (s + s^3/3 + s^5/5 + ...), with |s| < 0.172.
  const Reals s = (mantissa - 1.0) / (mantissa + 1.0);
  Reals series{};
#pragma GCC unroll 11
  for (int k = 23; k >= 3; k -= 2) series = (series + (1.0 / k)) * (s * s);
  return (exponent * kLog2High) + ((2.0 * s) + ((2.0 * s * series) + (exponent * kLog2Low)));
}

}  // namespace pasde::detail
