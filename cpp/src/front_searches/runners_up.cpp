#include "front_searches/runners_up.hpp"

namespace pasde::detail {

RunnersUp::RunnersUp(Arena& arena, const Workspace& workspace, std::size_t capacity)
    : workspace_(workspace),
      k_(workspace.n_costs),
      capacity_(capacity),
      members_(arena.take_with_rows<Entry>(capacity + 1, workspace.box.stride)) {
  auto* costs = arena.take<double>((capacity + 1) * k_);
  for (std::size_t i = 0; arena.live() && i <= capacity; ++i) members_[i].costs = costs + (i * k_);
}

const double* RunnersUp::pick() const {
  const Entry& first = members_[workspace_.random.below(size_)];
  const Entry& second = members_[workspace_.random.below(size_)];
  return first.beaten_by <= second.beaten_by ? first.row : second.row;
}

// Equals beat each other, so that copies go first.
bool RunnersUp::beats(const Entry& a, const Entry& b) const {
  if (a.violation != b.violation) return a.violation < b.violation;
  return covers(a.costs, b.costs, k_);
}

void RunnersUp::enter_last() {
  Entry& last = members_[size_];
  last.beaten_by = 0;
  for (Entry* member = members_; member != &last; ++member) {
    member->beaten_by += static_cast<std::size_t>(beats(last, *member));
    last.beaten_by += static_cast<std::size_t>(beats(*member, last));
  }
  ++size_;
}

std::size_t RunnersUp::nearest_to_last(const Frame& frame) const {
  return place_of_least(
      size_ - 1, [&](std::size_t i) { return frame.distance2(costs(i), costs(size_ - 1), k_); });
}

void RunnersUp::offer(const Candidate& evaluated, bool joined, const Frame& frame) {
  Entry& last = members_[size_];
  std::copy_n(evaluated.row, workspace_.box.stride, last.row);
  std::copy_n(evaluated.costs, k_, last.costs);
  if (evaluated.fitness.value == kInfinity) std::fill_n(last.costs, k_, kInfinity);
  last.violation = evaluated.fitness.violation;
  enter_last();
  if (size_ <= capacity_) return;

  std::size_t worst = 0;
  for (std::size_t i = 1; i < size_; ++i) {
    worst = members_[i].beaten_by > members_[worst].beaten_by ? i : worst;
  }
  if (members_[worst].beaten_by == 0) worst = joined ? nearest_to_last(frame) : size_ - 1;
  std::swap(members_[worst], members_[--size_]);
  for (Entry* member = members_; member != members_ + size_; ++member) {
    member->beaten_by -= static_cast<std::size_t>(beats(members_[size_], *member));
  }
}

void RunnersUp::transfer(Stream& stream) {
  std::size_t count = size_;
  stream.bounded(count, capacity_);
  for (Entry* member = members_; member != members_ + count; ++member) {
    transfer_point(stream, member->row, workspace_.box);
    stream.array(member->costs, k_);
    stream.values(member->violation);
    if (stream.is_reading()) enter_last();
  }
}

}  // namespace pasde::detail
