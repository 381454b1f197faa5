#pragma once

#include <cstdint>

namespace pasde::detail {

// Why the anchored method asks for a point.
enum AnchoredKind : std::uint8_t {
  kRandomMember,
  kPlainTrial,
  kRotatedTrial,
  kAnchor,
  kDescentPoint,
  kSweepPoint,
};

}  // namespace pasde::detail
