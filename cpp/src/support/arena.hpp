#pragma once

#include <cstddef>
#include <cstdint>
#include <new>
#include <utility>

namespace pasde::detail {

// Owns all the memory of one optimizer, and frees it at once without running destructors.
//
// A counting arena hands out null and only adds up, as does one whose allocation failed. So
// constructors take memory but do not touch it, and the same code measures and builds.
class Arena {
 public:
  enum class Mode : std::uint8_t { kCount, kAllocate };

  explicit Arena(Mode mode) : live_(mode == Mode::kAllocate) {}
  Arena(const Arena&) = delete;
  Arena& operator=(const Arena&) = delete;
  ~Arena();

  // Zeroed, and aligned for any vector instruction.
  template <class T>
  T* take(std::uint64_t count) {
    return static_cast<T*>(take_bytes(count * sizeof(T)));  // NOLINT(bugprone-sizeof-expression)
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
  // Takes over what a live arena has allocated.
  void absorb(Arena& other);

 private:
  struct Block {
    Block* next;
  };
  void* take_bytes(std::uint64_t size);

  Block* blocks_ = nullptr;
  std::uint64_t bytes_ = 0;
  bool live_;
};

}  // namespace pasde::detail
