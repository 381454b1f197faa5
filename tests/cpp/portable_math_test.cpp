// portable_log and portable_exp against the C library's.
#include "support/portable_math.hpp"

#include "support/check.hpp"
#include "support/random.hpp"

namespace {

using namespace pasde::detail;

double ulps(double value, double exact) {
  if (value == exact) return 0.0;
  return std::abs(value - exact) / (std::nextafter(std::abs(exact), kInfinity) - std::abs(exact));
}

}  // namespace

int main() {
  constexpr double kAllowedUlps = 2.0;
  Random random(1);
  for (int i = 0; i < 100'000; ++i) {
    const int exponent = static_cast<int>(random.below(2098)) - 1074;  // subnormals too
    const double small = std::ldexp(random.uniform() - 0.5, -static_cast<int>(random.below(53)));
    for (const double x : {std::ldexp(1.0 + random.uniform(), exponent), 1.0 + small}) {
      CHECK(ulps(portable_log(x), std::log(x)) <= kAllowedUlps);
    }
    for (const double x : {-745.0 + (1454.0 * random.uniform()), small}) {
      CHECK(ulps(portable_exp(x), std::exp(x)) <= kAllowedUlps);
    }
  }
  CHECK(portable_log(1.0) == 0.0 && portable_exp(0.0) == 1.0);
  for (const double huge : {750.0, 1e300, kInfinity}) {
    CHECK(portable_exp(huge) == kInfinity && portable_exp(-huge) == 0.0);
  }
}
