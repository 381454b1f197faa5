#pragma once

#include "noise/shortlist.hpp"

namespace pasde::detail {

// The raw residuals of the points that a noisy run last evaluated again, by Space::key. The point
// that it recommends is one of those, and seldom the one with the lowest single value.
class RecheckResiduals {
 public:
  RecheckResiduals(Arena& arena, std::size_t n_residuals)
      : n_residuals_(n_residuals), rows_(arena.take<double>(kCapacity * n_residuals)) {}

  // Null if they are not held.
  [[nodiscard]] const double* find(std::uint64_t key) const {
    const std::size_t place = place_of(key);
    return place == size_ ? nullptr : rows_ + (place * n_residuals_);
  }

  // The latest asked stay, whatever the order of telling, and so does the point `recommended`.
  void keep(std::uint64_t key, std::uint64_t id, const double* residuals,
            std::uint64_t recommended) {
    std::size_t place = place_of(key);
    if (place == kCapacity) place = oldest_but(recommended);
    if (place < size_ && entries_[place].id > id) return;
    size_ = std::max(size_, place + 1);
    entries_[place] = {key, id};
    std::copy_n(residuals, n_residuals_, rows_ + (place * n_residuals_));
  }

  void transfer(Stream& stream) {
    stream.bounded(size_, kCapacity);
    for (std::size_t i = 0; i < size_; ++i) stream.values(entries_[i].key, entries_[i].id);
    stream.array(rows_, size_ * n_residuals_);
  }

 private:
  // Room for those that have left the shortlist, too.
  static constexpr std::size_t kCapacity = 2 * Shortlist::kCapacity;
  struct Entry {
    std::uint64_t key;
    std::uint64_t id;
  };

  [[nodiscard]] std::size_t place_of(std::uint64_t key) const {
    std::size_t place = 0;
    while (place < size_ && entries_[place].key != key) ++place;
    return place;
  }

  [[nodiscard]] std::size_t oldest_but(std::uint64_t key) const {
    std::size_t oldest = entries_[0].key == key ? 1 : 0;
    for (std::size_t i = 0; i < size_; ++i) {
      if (entries_[i].key != key && entries_[i].id < entries_[oldest].id) oldest = i;
    }
    return oldest;
  }

  std::size_t n_residuals_;
  double* rows_;
  std::array<Entry, kCapacity> entries_{};
  std::size_t size_ = 0;
};

}  // namespace pasde::detail
