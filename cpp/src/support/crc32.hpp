#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace pasde::detail {

// The CRC-32 of zlib and PNG, four bytes a step.
inline std::uint32_t crc32(const unsigned char* bytes, std::size_t size) {
  static constexpr auto kTables = [] {
    std::array<std::array<std::uint32_t, 256>, 4> tables{};
    for (std::uint32_t byte = 0; byte < 256; ++byte) {
      std::uint32_t crc = byte;
      for (auto& table : tables) {
        for (int bit = 0; bit < 8; ++bit) crc = (crc >> 1U) ^ ((crc & 1U) * 0xedb88320U);
        table[byte] = crc;
      }
    }
    return tables;
  }();
  std::uint32_t crc = 0xffffffffU;
  for (; size >= 4; size -= 4, bytes += 4) {
    std::uint32_t next = 0;
    for (unsigned k = 0; k < 4; ++k) next ^= kTables[3 - k][((crc >> (8 * k)) ^ bytes[k]) & 0xffU];
    crc = next;
  }
  for (; size > 0; --size, ++bytes) crc = (crc >> 8U) ^ kTables[0][(crc ^ *bytes) & 0xffU];
  return ~crc;
}

}  // namespace pasde::detail
