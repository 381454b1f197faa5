#include "variables/wide_map.hpp"

#include "support/portable_math.hpp"
#include "variables/grid.hpp"

namespace pasde::detail {
namespace {

// In sizes of the start: how wide a wide range is, and how far the linear part reaches.
constexpr double kWide = 1000.0;
// Likewise, the range that someone who knew only the start would have given.
constexpr double kLikelyRange = 5.0;
// Steps around a smaller start would underflow, so it counts as zero.
constexpr double kSmallestSize = 1e-290;

double size_of(double start) { return std::abs(start) < kSmallestSize ? 1.0 : std::abs(start); }

}  // namespace

bool WideMap::suits(const Variable& variable, double start) {
  // In a modest range around 0, a tiny start is more likely a rounded 0 than a size.
  if (variable.low < 0.0 && variable.high > 0.0 && is_modest(variable)) return false;
  if (is_discrete(variable) || variable.log) return false;
  return variable.high - variable.low > kWide * size_of(start);
}

WideMap::WideMap(const Variable& variable, double start)
    : start_(start),
      linear_(kWide * size_of(start)),
      below_(side_ending_at(variable.low)),
      above_(side_ending_at(variable.high)),
      length_(below_.length + above_.length),
      unit_start_(below_.length / length_) {}

WideMap::Side WideMap::side_ending_at(double bound) const {
  if (std::isinf(bound)) bound = start_ + std::copysign(reach_of_infinity(size_of(start_)), bound);
  const double distance = std::abs(bound - start_);
  // However far the bound, the logarithmic part gets about as much room as the linear one. More
  // would cost digits near the start.
  const double e_folds = portable_log(std::max(distance, linear_)) - portable_log(linear_);
  Side side{bound, 0.0, linear_ / std::max(e_folds, 1.0)};
  side.length = length_of(distance, side);
  return side;
}

// These two work with logarithms of distances, whose ratios can overflow.
double WideMap::distance_at(double length, const Side& side) const {
  if (length <= linear_) return length;
  const double grown = portable_exp(((length - linear_) / side.e_fold) + portable_log(side.e_fold));
  return linear_ + (grown - side.e_fold);
}

double WideMap::length_of(double distance, const Side& side) const {
  if (distance <= linear_) return distance;
  const double grown = distance - (linear_ - side.e_fold);
  return linear_ + (side.e_fold * (portable_log(grown) - portable_log(side.e_fold)));
}

double WideMap::from_unit(double unit) const {
  if (unit <= 0.0) return below_.bound;
  if (unit >= 1.0) return above_.bound;
  // Measured from a bound that is near, such as 0, small values keep their digits.
  if (unit < unit_start_ / 2.0 && below_.length <= linear_) return below_.bound + (unit * length_);
  const double length = (unit - unit_start_) * length_;
  const double offset = length < 0.0 ? -distance_at(-length, below_) : distance_at(length, above_);
  return clip(start_ + offset, below_.bound, above_.bound);
}

double WideMap::to_unit(double x) const {
  if (x <= below_.bound) return 0.0;
  if (x >= above_.bound) return 1.0;
  const double length = x < start_ ? -length_of(start_ - x, below_) : length_of(x - start_, above_);
  if (length < -below_.length / 2.0 && below_.length <= linear_) {
    return (x - below_.bound) / length_;
  }
  return clip(unit_start_ + (length / length_), 0.0, 1.0);
}

double WideMap::slope(double unit) const {
  const Side& side = unit < unit_start_ ? below_ : above_;
  const double beyond = distance_at(std::abs(unit - unit_start_) * length_, side) - linear_;
  return length_ + (std::max(beyond, 0.0) * (length_ / side.e_fold));
}

double WideMap::scale() const { return kLikelyRange * size_of(start_) / length_; }

}  // namespace pasde::detail
