#pragma once

#include <cassert>

#include "method.hpp"
#include "support/key_index.hpp"

namespace pasde::detail {

// Ticket kinds of the slots that are not the method's.
inline constexpr std::uint32_t kGiven = 0x100;    // from x0, or pending at a warm start
inline constexpr std::uint32_t kRecheck = 0x101;  // the referee's
inline constexpr std::uint32_t kGap = 0x102;      // an id between those pending at a warm start
// The epoch of a given point is its id if it was pending at a warm start, and else this.
inline constexpr std::uint64_t kNotCarried = UINT64_MAX;
inline bool was_carried(const Ticket& ticket) {
  return ticket.kind == kGiven && ticket.epoch != kNotCarried;
}

// Holds each point from when it is asked until the method has its result, and finds it by id.
//
// A synchronous run fills slots from the first and frees them all when its round is complete, so
// an id's slot is a subtraction away. An asynchronous run frees each on its own, through an index.
class Slots {
 public:
  static constexpr std::size_t kAbsent = KeyIndex::kAbsent;

  Slots(Arena& arena, const Workspace& workspace, std::size_t capacity, bool asynchronous);

  [[nodiscard]] std::size_t capacity() const { return capacity_; }
  [[nodiscard]] std::size_t pending() const { return pending_; }
  [[nodiscard]] std::uint64_t next_id() const { return next_id_; }
  // Slots in use: the pending points, or all that have been asked in this round.
  [[nodiscard]] std::size_t occupied() const { return asynchronous_ ? pending_ : in_round_; }
  // Of a synchronous run.
  [[nodiscard]] std::uint64_t id_in(std::size_t slot) const { return next_id_ - in_round_ + slot; }
  [[nodiscard]] bool is_pending(std::size_t slot) const { return waiting_[slot]; }
  Candidate& operator[](std::size_t slot) { return candidates_[slot]; }
  const Candidate& operator[](std::size_t slot) const { return candidates_[slot]; }

  // Gives the next ids to adjacent slots, and returns the first. Asynchronous runs take one.
  std::size_t issue(std::size_t count) {
    assert(occupied() + count <= capacity_ && (count == 1 || !asynchronous_));
    const std::size_t first = asynchronous_ ? index_.insert(next_id_) : in_round_;
    std::fill_n(waiting_ + first, count, true);
    in_round_ += asynchronous_ ? 0 : count;
    pending_ += count;
    next_id_ += count;
    return first;
  }

  // The slot that an id is in, pending or not, or kAbsent.
  [[nodiscard]] std::size_t locate(std::uint64_t id) const {
    if (asynchronous_) return index_.find(id);
    const std::uint64_t slot = id - id_in(0);
    return slot < in_round_ ? slot : kAbsent;
  }

  // The slot of a pending id, or kAbsent.
  [[nodiscard]] std::size_t find(std::uint64_t id) const {
    const std::size_t slot = locate(id);
    return slot != kAbsent && waiting_[slot] ? slot : kAbsent;
  }

  // The place of the first id that is not pending or is repeated; `count` if there is none.
  std::size_t first_unknown(const std::uint64_t* ids, std::size_t count);

  // Adjacent slots, from that with this id. Asynchronous runs settle one.
  void settle(std::size_t first, std::uint64_t id, std::size_t count) {
    assert(find(id) == first && count <= pending_);
    std::fill_n(waiting_ + first, count, false);
    pending_ -= count;
    if (asynchronous_) index_.erase(id);
  }

  void clear_round() { in_round_ = round.followed = 0; }

  // For new slots: ids go on from `next_id`. A synchronous run gets a round of gaps from `first_id`
  // up to there. `reissue` then makes an earlier id pending, and returns its slot.
  void restart(std::uint64_t first_id, std::uint64_t next_id);
  std::size_t reissue(std::uint64_t id);

  // Visits the id and slot of all that are in use.
  template <class Visit>
  void for_each(Visit visit) const {
    index_.for_each(visit);
    for (std::size_t slot = 0; slot < in_round_; ++slot) visit(id_in(slot), slot);
  }

  // Oldest first.
  void list_pending(std::uint64_t* ids) const;
  [[nodiscard]] std::uint64_t oldest_pending() const;

  // Copies the pending points of an asynchronous run from smaller slots.
  void take_over(const Slots& smaller);
  void transfer(Stream& stream);

  struct {
    std::size_t size = 0;
    std::size_t rechecks = 0;  // that are still to be asked
    std::size_t followed = 0;  // the slots that Patience has heard of
  } round;

 private:
  template <class Visit>
  void for_each_pending(Visit visit) const;
  void transfer_slot(Stream& stream, std::size_t slot);

  const Workspace* workspace_;
  std::size_t capacity_;
  bool asynchronous_;
  Candidate* candidates_;
  bool* waiting_;
  KeyIndex index_;
  std::uint64_t next_id_ = 0;
  std::size_t pending_ = 0;
  std::size_t in_round_ = 0;
};

}  // namespace pasde::detail
