#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <type_traits>

namespace pasde::detail {

// Measures, writes or reads a checkpoint. Each part has one `transfer(Stream&)` for all three, so
// they cannot drift apart. Everything is little-endian.
//
// Once a read has failed, later reads change nothing, and checked counts and indices come out as
// 0. So `transfer` never needs to return early to stay in bounds.
class Stream {
 public:
  static Stream measuring() { return {nullptr, nullptr, SIZE_MAX}; }
  static Stream writing(unsigned char* out) { return {nullptr, out, SIZE_MAX}; }
  static Stream reading(const unsigned char* in, std::size_t size) { return {in, nullptr, size}; }

  [[nodiscard]] bool is_reading() const { return in_ != nullptr; }
  [[nodiscard]] bool ok() const { return ok_; }
  [[nodiscard]] std::size_t position() const { return position_; }
  [[nodiscard]] std::size_t remaining() const { return size_ - position_; }

  // What must hold for the values just read to be safe to use.
  void require(bool condition) { ok_ = ok_ && (condition || !is_reading()); }

  template <class T>
  void array(T* values, std::size_t count) {
    static_assert(std::is_arithmetic_v<T> && !std::is_same_v<T, bool>);
    require(count <= remaining() / sizeof(T));
    if (!ok_ || count == 0) return;
    const std::size_t size = count * sizeof(T);
    if (in_ != nullptr) copy_little_endian(values, in_ + position_, size, sizeof(T));
    if (out_ != nullptr) copy_little_endian(out_ + position_, values, size, sizeof(T));
    position_ += size;
  }

  template <class... T>
  void values(T&... value) {
    (array(&value, 1), ...);
  }

  // An integer, flag or enumerator from 0 to `most`, stored in eight bytes.
  template <class T, class Most>
  void bounded(T& value, Most most) {
    auto wide = static_cast<std::uint64_t>(value);
    array(&wide, 1);
    require(wide <= static_cast<std::uint64_t>(most));
    if (is_reading()) value = static_cast<T>(ok_ ? wide : 0);
  }

  template <class... T>
  void flags(T&... flag) {
    (bounded(flag, true), ...);
  }

  // Counts of evaluations and the like, with room left so that sums of them cannot overflow.
  template <class... T>
  void counters(T&... counter) {
    (bounded(counter, std::uint64_t{1} << 61U), ...);
  }

 private:
  Stream(const unsigned char* in, unsigned char* out, std::size_t size)
      : in_(in), out_(out), size_(size) {}

  static void copy_little_endian(void* to, const void* from, std::size_t size, std::size_t width) {
    std::memcpy(to, from, size);
    if constexpr (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__) {
      auto* bytes = static_cast<unsigned char*>(to);
      for (std::size_t i = 0; i < size; i += width) std::reverse(bytes + i, bytes + i + width);
    }
  }

  const unsigned char* in_;
  unsigned char* out_;
  std::size_t size_;
  std::size_t position_ = 0;
  bool ok_ = true;
};

}  // namespace pasde::detail
