#include "variables/axis.hpp"

#include "kernels/formulas.hpp"
#include "support/portable_math.hpp"

namespace pasde::detail {
namespace {

// In e-folds: a logarithmic range of over 13 decades only says "no limit", and the optimum is then
// expected within a few of the start.
constexpr double kHugeLogRange = 30.0;
constexpr double kLikelyLogRange = 5.0;
// A bound that is smaller still beside the other only says "not zero".
constexpr double kMostTimes = 1e5;

bool spans_decades(const Variable& v) {
  const double ratio = std::max(v.high / v.low, v.low / v.high);
  return !is_discrete(v) && ratio > kManyTimes && ratio <= kMostTimes;
}

}  // namespace

Axis::Axis(const Variable& variable, const double* start, bool unit, bool fit)
    : unit_(unit),
      discrete_(is_discrete(variable)),
      wide_(unit && start != nullptr && WideMap::suits(variable, *start)),
      log_(variable.log || (fit && !wide_ && spans_decades(variable))),
      least_(variable.low),
      most_(variable.high),
      grid_(discrete_ ? variable : Variable{0.0, 0.0}) {
  if (wide_ && start != nullptr) {
    map_ = WideMap(variable, *start);
    scale_ = map_.scale();
    return;
  }
  if (start != nullptr && most_ == kInfinity) most_ = reach_of_infinity(*start);
  double margin = 0.0;
  if (discrete_) {
    grid_.find_decimals();
    least_ = grid_.first();
    most_ = grid_.value(grid_.size() - 1.0);
    margin = grid_.step() / 2.0;
  }
  low_ = to_scale(least_ - (variable.log ? std::min(margin, least_ / 2.0) : margin));
  high_ = std::max(low_, to_scale(most_ + margin));
  if (start != nullptr && log_ && !discrete_ && high_ - low_ > kHugeLogRange) {
    scale_ = kLikelyLogRange / (high_ - low_);
  }
}

double Axis::to_scale(double x) const {
  if (!log_) return x;
  return most_ < 0.0 ? -portable_log(-x) : portable_log(x);
}

double Axis::unrounded(double coordinate) const {
  double x = unit_ ? between(low_, high_, coordinate) : coordinate;
  if (x <= low_) return least_;
  if (x >= high_) return most_;
  if (log_) x = most_ < 0.0 ? -portable_exp(-x) : portable_exp(x);
  return clip(x, least_, most_);
}

double Axis::decode(double coordinate) const {
  if (wide_) return map_.from_unit(coordinate);
  return discrete_ ? grid_.value(cell(coordinate)) : unrounded(coordinate);
}

double Axis::encode(double x) const {
  if (wide_) return map_.to_unit(x);
  if (unit_) return clip((to_scale(x) - low_) / (high_ - low_), 0.0, 1.0);
  return clip(to_scale(x), low_, high_);
}

double Axis::slope(double coordinate) const {
  if (wide_) return map_.slope(coordinate);
  return (unit_ ? high_ - low_ : 1.0) * (log_ ? std::abs(unrounded(coordinate)) : 1.0);
}

}  // namespace pasde::detail
