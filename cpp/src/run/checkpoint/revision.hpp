// Which build's second layer a checkpoint holds. A run with another revision starts warm.
#pragma once

#include <cstdint>

namespace pasde::detail {

// Raise with the layout or meaning of Engine::transfer, Slots, Random or the mapping in Space.
inline constexpr std::uint16_t kEngineRevision = 1;
// In its place for runs with a tiny start or no free variable, which revision 1 mapped otherwise.
inline constexpr std::uint16_t kRemappedRevision = 2;
// Raise with the layout or meaning of Referee::transfer. It only concerns noisy runs.
inline constexpr std::uint16_t kRefereeRevision = 1;
// No build has it.
inline constexpr std::uint64_t kNoRevision = 0;

constexpr std::uint64_t revision_of(std::uint16_t engine, std::uint16_t referee,
                                    std::uint32_t method) {
  return (std::uint64_t{engine} << 48U) | (std::uint64_t{referee} << 32U) | method;
}

}  // namespace pasde::detail
