#pragma once

#include "kernels/formulas.hpp"
#include "support/arena.hpp"

namespace pasde::detail {

// Gives each of up to `capacity` keys a place from 0 to capacity - 1, and finds it again.
class KeyIndex {
 public:
  static constexpr std::size_t kAbsent = SIZE_MAX;

  KeyIndex(Arena& arena, std::size_t capacity) : capacity_(capacity) {
    while ((std::size_t{1} << bucket_bits_) < capacity) ++bucket_bits_;
    heads_ = arena.take<Link>(std::size_t{1} << bucket_bits_);
    entries_ = arena.take<Entry>(capacity);
  }

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t capacity() const { return capacity_; }

  [[nodiscard]] std::size_t find(std::uint64_t key) const {
    const Link link = *link_to(key);
    return link == 0 ? kAbsent : link - 1;
  }

  // The key must be absent, and there must be room.
  std::size_t insert(std::uint64_t key) {
    const Link link = free_ != 0 ? free_ : ++used_;
    if (free_ != 0) free_ = entries_[link - 1].next;
    entries_[link - 1] = {key, 0, true};
    *link_to(key) = link;
    ++size_;
    return link - 1;
  }

  void erase(std::uint64_t key) {
    Link* link = link_to(key);
    if (*link == 0) return;
    Entry& entry = entries_[*link - 1];
    const Link next = entry.next;
    entry = {0, free_, false};
    free_ = *link;
    *link = next;
    --size_;
  }

  template <class Visit>
  void for_each(Visit visit) const {
    for (std::size_t place = 0; place < used_; ++place) {
      if (entries_[place].present) visit(entries_[place].key, place);
    }
  }

 private:
  using Link = std::uint32_t;  // a place plus one, so that zeroed memory is an empty index
  struct Entry {
    std::uint64_t key;
    Link next;
    bool present;
  };

  [[nodiscard]] Link* link_to(std::uint64_t key) const {
    Link* link = &heads_[(key * kGoldenRatio) >> (64U - bucket_bits_)];
    while (*link != 0 && entries_[*link - 1].key != key) link = &entries_[*link - 1].next;
    return link;
  }

  std::size_t capacity_;
  std::size_t size_ = 0;
  unsigned bucket_bits_ = 1;
  Link* heads_ = nullptr;
  Entry* entries_ = nullptr;
  Link used_ = 0;
  Link free_ = 0;
};

}  // namespace pasde::detail
