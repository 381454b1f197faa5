#pragma once

#include <algorithm>
#include <cassert>

#include "kernels/formulas.hpp"
#include "support/arena.hpp"
#include "support/stream.hpp"

namespace pasde::detail {

// The keys of the latest points that were asked for or added. Its capacity is a power of two, or 0.
//
// They lie in a ring, and each links to the one before it in its bucket, as in deflate's window. A
// link is a serial number, whose age shows when it has run out, so forgetting costs nothing.
class RecentKeys {
 public:
  RecentKeys(Arena& arena, std::size_t capacity) : arena_(arena), capacity_(capacity) {
    assert(capacity <= UINT16_MAX);
  }

  [[nodiscard]] bool active() const { return capacity_ > 0; }

  // False if it was there already. When full, it forgets the oldest.
  bool insert(std::uint64_t key) {
    if (find(key) != capacity_) return false;
    keys_[place_of(count_)] = key;
    present_[place_of(count_)] = true;
    link(count_++);
    return true;
  }

  void erase(std::uint64_t key) {
    if (const std::size_t place = find(key); place != capacity_) present_[place] = false;
  }

  void transfer(Stream& stream) {
    stream.counters(count_);
    const std::size_t size = std::min<std::uint64_t>(count_, capacity_);
    stream.array(keys_, size);
    for (std::size_t first = 0; first < size; first += 64) {  // a word of flags for each 64 keys
      const std::size_t count = std::min<std::size_t>(64, size - first);
      std::uint64_t flags = 0;
      for (std::size_t i = 0; i < count; ++i) flags |= std::uint64_t{present_[first + i]} << i;
      stream.values(flags);
      for (std::size_t i = 0; i < count; ++i) present_[first + i] = ((flags >> i) & 1U) != 0;
    }
    if (!stream.is_reading()) return;
    for (std::uint64_t serial = count_ - size; serial != count_; ++serial) link(serial);
  }

 private:
  // It wraps round, so a link that has run out may look young again. That only costs a comparison.
  using Serial = std::uint16_t;
  // Nearly every search is for an absent key, and should end after one comparison.
  static constexpr std::size_t kBucketsForEach = 4;

  [[nodiscard]] std::size_t place_of(std::uint64_t serial) const {
    return serial & (capacity_ - 1);
  }
  [[nodiscard]] std::size_t age_of(Serial serial) const {
    return static_cast<Serial>(count_ - 1 - serial);
  }
  [[nodiscard]] Serial& latest_like(std::uint64_t key) const {
    return latest_[((key * kGoldenRatio) >> 32U) & ((capacity_ * kBucketsForEach) - 1)];
  }

  void link(std::uint64_t serial) {
    Serial& latest = latest_like(keys_[place_of(serial)]);
    earlier_[place_of(serial)] = latest;
    latest = static_cast<Serial>(serial);
  }

  // Its place, or the capacity.
  [[nodiscard]] std::size_t find(std::uint64_t key) const {
    Serial serial = latest_like(key);
    while (true) {
      const std::size_t place = place_of(serial);
      if (keys_[place] == key && present_[place]) return place;
      const std::size_t age = age_of(serial);
      serial = earlier_[place];
      // It goes on if age < the next age < capacity. As one test, that is easy to predict.
      if (age_of(serial) - age - 1 >= capacity_ - 1 - std::min(age, capacity_ - 1))
        return capacity_;
    }
  }

  Arena& arena_;
  std::size_t capacity_;
  std::uint64_t* keys_ = arena_.take<std::uint64_t>(capacity_);
  Serial* earlier_ = arena_.take<Serial>(capacity_);
  bool* present_ = arena_.take<bool>(capacity_);
  Serial* latest_ = arena_.take<Serial>(capacity_ * kBucketsForEach);  // in each bucket
  std::uint64_t count_ = 0;
};

}  // namespace pasde::detail
