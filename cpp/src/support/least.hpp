#pragma once

#include <cstddef>

#include "support/portable_math.hpp"

namespace pasde::detail {

// The first i below `count` with the least score(i), or `none` if no score is below the bound.
template <class Score, class Value = double>
std::size_t place_of_least(std::size_t count, Score score, std::size_t none = 0,
                           Value bound = kInfinity) {
  std::size_t place = none;
  for (std::size_t i = 0; i < count; ++i) {
    const Value value = score(i);
    if (!(value < bound)) continue;
    bound = value;
    place = i;
  }
  return place;
}

}  // namespace pasde::detail
