#pragma once

#include <cstdint>

namespace pasde::detail {

// Why the anchored method asks for a point.
enum AnchoredKind : std::uint8_t {
  kRandomMember,
  kPlainTrial,
  kRotatedTrial,
  kModelMinimum,
  kDescentPoint,
  kSweepPoint,
  kCloudPoint,
  kBundlePoint,
};

// The parts that the ablation benchmark leaves out, one at a time.
enum class Part : std::uint8_t {
  kDescent,
  kBend,
  kFreshStarts,
  kSweep,
  kCloud,
  kModelMinimum,
  kScreening,
  kRotation,
  kArchive,
  kBundle,
};

struct Parts {
  std::uint32_t without;  // one bit for each Part

  [[nodiscard]] bool has(Part part) const {
    return ((without >> static_cast<unsigned>(part)) & 1U) == 0;
  }
};

// The budget that the method's sizes are stated for, in evaluations per variable.
inline constexpr double kLeanBudget = 200.0;

}  // namespace pasde::detail
