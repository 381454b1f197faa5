#pragma once

#include <utility>

#include "method.hpp"
#include "support/arena.hpp"

namespace pasde::detail {

// Section 3.3: the external archive. A member that leaves is replaced in its place by the last.
class Archive {
 public:
  Archive(Arena& arena, const Workspace& workspace, std::size_t allowed)
      : workspace_(workspace),
        allowed_(allowed),
        members_(arena.take_with_rows<Member>(allowed + kOverflow, workspace.box.stride)),
        values_(arena.take<double>(padded(allowed + kOverflow))) {}

  void store(Member& member) {
    values_[size_] = member.fitness.value;
    std::swap(members_[size_++], member);
  }

  // Algorithm 1, lines 14 to 16 and 25 to 27.
  void trim() {
    while (size_ > allowed_) remove(workspace_.random.below(size_));
  }

  // Algorithm 1, line 23. The best leaves the archive, or the population would fill with copies.
  void take_best(Member& into, const Ranking& ranking) {
    const std::size_t best = find_best(ranking);
    std::swap(members_[best], into);
    remove(best);
  }

  void inspect(Inspector& inspector) const {
    for (std::size_t i = 0; i < size_; ++i) inspector.member("archive", members_[i]);
  }

  void transfer(Stream& stream) {
    stream.bounded(size_, allowed_);
    for (std::size_t i = 0; i < size_; ++i) {
      members_[i].transfer(stream, workspace_.box);
      values_[i] = members_[i].fitness.value;
    }
  }

 private:
  static constexpr std::size_t kOverflow = 2;  // a target and its trial enter before the trim

  std::size_t find_best(const Ranking& ranking) {
    std::fill(values_ + size_, values_ + padded(size_), kInfinity);
    std::size_t best = workspace_.kernels.find_least(values_, padded(size_));
    // The least value settles it, unless that member is infeasible or failed.
    if (ranking.excess(members_[best].fitness) == 0.0) return best;
    best = 0;
    for (std::size_t i = 1; i < size_; ++i) {
      if (ranking.better(members_[i].fitness, members_[best].fitness)) best = i;
    }
    return best;
  }

  void remove(std::size_t place) {
    --size_;
    std::swap(members_[place], members_[size_]);
    values_[place] = values_[size_];
  }

  const Workspace& workspace_;
  std::size_t allowed_;
  std::size_t size_ = 0;
  Member* members_;
  double* values_;  // the members' values side by side, for the vector search
};

}  // namespace pasde::detail
