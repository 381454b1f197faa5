#pragma once

#include <cstddef>
#include <cstdint>
#include <new>
#include <utility>

#include "pasde/status.hpp"
#include "support/buffer.hpp"

namespace pasde::detail {

// Owns all the memory of one optimizer, and frees it at once without running destructors. It comes
// from the heap, or from one end of a buffer, whose arenas must then end in the reverse order.
//
// A counting arena hands out null and only adds up, as does one whose allocation failed. So
// constructors take memory but do not touch it, and the same code measures and builds. A part
// keeps its arena only so that each member can be sized where it is declared.
class Arena {
 public:
  enum class Mode : std::uint8_t { kCount, kAllocate };

  explicit Arena(Mode mode, Buffer* buffer = nullptr, Buffer::End end = Buffer::End::kLasting)
      : buffer_(buffer), end_(end), live_(mode == Mode::kAllocate) {}
  Arena(const Arena&) = delete;
  Arena& operator=(const Arena&) = delete;
  ~Arena();

  // Zeroed.
  template <class T>
  T* take(std::uint64_t count) {
    // NOLINTNEXTLINE(bugprone-sizeof-expression)
    return static_cast<T*>(take_bytes(count * sizeof(T), alignof(T)));
  }

  // `count` objects with a `row` member, each given a row of its own.
  template <class T>
  T* take_with_rows(std::uint64_t count, std::size_t stride) {
    T* holders = take<T>(count);
    auto* rows = take<double>(count * stride);
    if (holders == nullptr || rows == nullptr) return nullptr;
    for (std::size_t i = 0; i < count; ++i) holders[i].row = rows + (i * stride);
    return holders;
  }

  // Builds a T, whose constructor takes this arena first.
  template <class T, class... Arguments>
  T* make(Arguments&&... arguments) {
    if (T* place = take<T>(1)) return new (place) T(*this, std::forward<Arguments>(arguments)...);
    const T counted(*this, std::forward<Arguments>(arguments)...);
    return nullptr;
  }

  [[nodiscard]] bool live() const { return live_; }
  [[nodiscard]] std::uint64_t bytes() const { return bytes_; }
  [[nodiscard]] Buffer* buffer() const { return buffer_; }
  // Why an arena that was to allocate is not live.
  Status shortage() const;
  // Takes over what a live arena has allocated.
  void absorb(Arena& other);

 private:
  struct Block {
    Block* next;
  };
  void* take_bytes(std::uint64_t size, std::size_t alignment);
  void* take_from_buffer(std::uint64_t size, std::size_t alignment);
  void* take_from_heap(std::uint64_t size);

  Buffer* buffer_;
  Buffer::End end_;
  std::size_t taken_ = 0;  // from the buffer
  Block* blocks_ = nullptr;
  std::uint64_t bytes_ = 0;
  bool live_;
};

}  // namespace pasde::detail
