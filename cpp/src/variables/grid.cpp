#include "variables/grid.hpp"

#include <algorithm>
#include <cstdlib>
#include <tuple>
#include <utility>

#include "support/portable_math.hpp"

namespace pasde::detail {
namespace {

// A given point may miss the grid by this share of a step, as one that was summed in a loop does.
constexpr double kMissAllowed = 1e-6;
// A double holds any 15 decimal digits.
constexpr double kMostDigits = 1e15;
// Leaves room for the splitting in exact_product.
constexpr int kLargestExponent = 280;

// The rounded product and its error, by Dekker's method: not every C library has an exact fma.
std::pair<double, double> exact_product(double a, double b) {
  const auto upper_half = [](double x) {
    const double spread = x * (0x1p27 + 1.0);
    return spread - (spread - x);
  };
  const double a1 = upper_half(a);
  const double b1 = upper_half(b);
  const double a2 = a - a1;
  const double b2 = b - b1;
  const double product = a * b;
  return {product, ((((a1 * b1) - product) + (a1 * b2)) + (a2 * b1)) + (a2 * b2)};
}

std::pair<double, double> power_of_ten(int exponent) {
  double power = 1.0;
  double rest = 0.0;
  for (int i = 0; i < exponent; ++i) {
    const auto [product, error] = exact_product(power, 10.0);
    const double carried = error + (rest * 10.0);
    power = product + carried;
    rest = carried - (power - product);
  }
  return {power, rest};
}

}  // namespace

Grid::Grid(const Variable& variable)
    : whole_(variable.kind != VariableKind::kReal),
      first_((whole_ ? std::ceil(variable.low) : variable.low) + 0.0),
      high_((whole_ ? std::floor(variable.high) : variable.high) + 0.0),
      step_(variable.step == 0.0 ? 1.0 : variable.step),
      rounding_(whole_ ? 0.0 : kLostInRounding * std::max(-first_, high_)),
      last_index_(std::floor((high_ - first_ + rounding_) / step_)) {}

double Grid::nearest_index(double x) const {
  const double index = step_ == 1.0 && whole_ ? std::floor(x + 0.5) - first_
                                              : std::floor(((x - first_) / step_) + 0.5);
  return clip(index, 0.0, last_index_);
}

bool Grid::holds(double x) const {
  const double allowed = whole_ ? 0.0 : std::max(rounding_, kMissAllowed * step_);
  return std::abs(x - value(nearest_index(x))) <= allowed;
}

double Grid::from_digits(double digits) const {
  if (exponent_ >= 0) {
    const auto [product, error] = exact_product(digits, power_);
    return product + (error + (digits * power_rest_));
  }
  const double quotient = digits / power_;
  if (power_rest_ == 0.0) return quotient;
  const auto [product, error] = exact_product(quotient, power_);
  return quotient + ((((digits - product) - error) - (quotient * power_rest_)) / power_);
}

void Grid::find_decimals() {
  if (whole_) return;
  exponent_ = static_cast<int>(std::ceil(portable_log(step_) / portable_log(10.0)));
  for (; std::abs(exponent_) <= kLargestExponent; --exponent_) {
    std::tie(power_, power_rest_) = power_of_ten(std::abs(exponent_));
    const double unit = from_digits(1.0);
    if (std::max({-first_, high_, step_}) > kMostDigits * unit) break;
    first_digits_ = std::round(first_ / unit);
    step_digits_ = std::round(step_ / unit);
    if (from_digits(first_digits_) == first_ && from_digits(step_digits_) == step_) return;
  }
  step_digits_ = 0.0;
}

double Grid::value(double index) const {
  if (step_digits_ != 0.0) {
    return std::min(from_digits(first_digits_ + (index * step_digits_)), high_);
  }
  const double x = first_ + (index * step_);
  if (index == 0.0) return x;
  if (x >= high_ - rounding_) return high_;
  return std::abs(x) <= rounding_ ? 0.0 : x;
}

}  // namespace pasde::detail
