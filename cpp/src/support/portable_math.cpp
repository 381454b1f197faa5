#include "support/portable_math.hpp"

#include <cfloat>
#include <cmath>
#include <cstdint>
#include <cstring>

#include "kernels/logarithm.hpp"

namespace pasde::detail {

static_assert(std::numeric_limits<double>::digits == 53, "pasde needs a double of 64 bits");
static_assert(FLT_EVAL_METHOD != 2,
              "x87 arithmetic rounds twice: compile with -msse2 -mfpmath=sse");

double portable_log(double x) {
  int exponent = 0;
  if (x < DBL_MIN) x = std::frexp(x, &exponent);
  double mantissa = x;
  if (is_positive(x)) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &x, sizeof bits);
    exponent += static_cast<int>(take_exponent(bits)) - kExponentBias;
    std::memcpy(&mantissa, &bits, sizeof bits);
  }
  return log_of_parts(mantissa, static_cast<double>(exponent));
}

double portable_exp(double x) {
  x = clip(x, -800.0, 800.0);
  const double twos = std::floor((x / (kLog2High + kLog2Low)) + 0.5);
  const double rest = (x - (twos * kLog2High)) - (twos * kLog2Low);
  double series = 1.0;
#pragma GCC unroll 14
  for (int k = 14; k >= 1; --k) series = 1.0 + (series * (rest * (1.0 / k)));
  return std::ldexp(series, static_cast<int>(twos));
}

}  // namespace pasde::detail
