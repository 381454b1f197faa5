#include "run/slots.hpp"

#include <algorithm>

namespace pasde::detail {

Slots::Slots(Arena& arena, const Workspace& workspace, std::size_t capacity, bool asynchronous)
    : workspace_(&workspace),
      capacity_(capacity),
      asynchronous_(asynchronous),
      candidates_(take_evaluated<Candidate>(arena, workspace, capacity)),
      waiting_(arena.take<bool>(capacity)),
      index_(arena, asynchronous ? capacity : 0) {}

void Slots::restart(std::uint64_t first_id, std::uint64_t next_id) {
  next_id_ = next_id;
  round.size = in_round_ = asynchronous_ ? 0 : next_id - first_id;
  assert(in_round_ <= capacity_ && pending_ == 0);
  for (Candidate* gap = candidates_; gap != candidates_ + in_round_; ++gap) {
    std::copy_n(workspace_->box.low, workspace_->box.stride, gap->row);
    gap->fitness = kFailed;
    gap->ticket.kind = kGap;
  }
}

std::size_t Slots::reissue(std::uint64_t id) {
  const std::size_t slot = asynchronous_ ? index_.insert(id) : locate(id);
  waiting_[slot] = true;
  ++pending_;
  return slot;
}

std::size_t Slots::first_unknown(const std::uint64_t* ids, std::size_t count) {
  // Ids usually come in rising order, and then none can be a repeat.
  std::size_t rising = 0;
  while (rising < count && (rising == 0 || ids[rising] > ids[rising - 1]) &&
         find(ids[rising]) != kAbsent) {
    ++rising;
  }
  if (rising == count) return count;

  // Each id is marked as it is met, so that a repeat is not found. The marks are then undone.
  std::size_t known = 0;
  for (; known < count; ++known) {
    const std::size_t slot = find(ids[known]);
    if (slot == kAbsent) break;
    waiting_[slot] = false;
  }
  for (std::size_t i = 0; i < known; ++i) waiting_[locate(ids[i])] = true;
  return known;
}

template <class Visit>
void Slots::for_each_pending(Visit visit) const {
  for_each([&](std::uint64_t id, std::size_t slot) {
    if (waiting_[slot]) visit(id, slot);
  });
}

void Slots::list_pending(std::uint64_t* ids) const {
  std::uint64_t* end = ids;
  for_each_pending([&](std::uint64_t id, std::size_t) { *end++ = id; });
  std::sort(ids, end);
}

std::uint64_t Slots::oldest_pending() const {
  std::uint64_t oldest = next_id_;
  for_each_pending([&](std::uint64_t id, std::size_t) { oldest = std::min(oldest, id); });
  return oldest;
}

void Slots::take_over(const Slots& smaller) {
  smaller.for_each_pending([&](std::uint64_t id, std::size_t from) {
    const std::size_t slot = index_.insert(id);
    candidates_[slot].copy_from(smaller[from], workspace_->box.stride);
    candidates_[slot].ticket = smaller[from].ticket;
    waiting_[slot] = true;
  });
  next_id_ = smaller.next_id_;
  pending_ = smaller.pending_;
}

void Slots::transfer_slot(Stream& stream, std::size_t slot) {
  Candidate& candidate = candidates_[slot];
  Ticket& ticket = candidate.ticket;
  transfer_point(stream, candidate.row, workspace_->box);
  stream.values(ticket.kind, ticket.index, ticket.epoch, ticket.step, ticket.rate);
  stream.flags(waiting_[slot]);
  if (waiting_[slot]) return;
  candidate.fitness.transfer(stream);
  stream.array(candidate.constraints, workspace_->n_constraints);
}

void Slots::transfer(Stream& stream) {
  stream.counters(next_id_);
  std::size_t count = occupied();
  stream.bounded(count, std::min<std::uint64_t>(capacity_, next_id_));
  if (!asynchronous_) {
    in_round_ = count;
    for (std::size_t slot = 0; slot < count && stream.ok(); ++slot) transfer_slot(stream, slot);
    pending_ = static_cast<std::size_t>(std::count(waiting_, waiting_ + count, true));
  } else if (!stream.is_reading()) {
    index_.for_each([&](std::uint64_t id, std::size_t slot) {
      stream.values(id);
      transfer_slot(stream, slot);
    });
  } else {
    for (; pending_ < count && stream.ok(); ++pending_) {
      std::uint64_t id = 0;
      stream.values(id);
      stream.require(id < next_id_ && index_.find(id) == kAbsent);
      if (!stream.ok()) return;
      const std::size_t slot = index_.insert(id);
      transfer_slot(stream, slot);
      stream.require(waiting_[slot]);
    }
  }
}

}  // namespace pasde::detail
