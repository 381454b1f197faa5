#pragma once

#include "support/key_index.hpp"
#include "support/random.hpp"
#include "variables/space.hpp"

namespace pasde::detail {

// Keeps an all-discrete search from evaluating any point twice, by moving a repeat to a point
// nearby that is new. Inactive on other spaces.
class DuplicateFilter {
 public:
  DuplicateFilter(Arena& arena, const Space& space, const Options& options);

  // Repeats inform if values are noisy or change, and max_step may leave no new point within reach.
  static bool suits(const Options& options) {
    return !options.noisy && !options.tracking && options.max_step == 0.0;
  }

  [[nodiscard]] bool active() const { return points_ != 0; }
  // Points not yet asked for or added.
  [[nodiscard]] std::uint64_t unseen() const {
    return active() ? points_ - seen_.size() : UINT64_MAX;
  }
  [[nodiscard]] std::size_t size() const { return seen_.size(); }

  void make_new(double* row, Random& random);
  void remember(const double* row);
  void forget(const double* row) { seen_.erase(key_of(row)); }

  // Moves to a larger index.
  void move_to(KeyIndex larger);

  // Checkpoints hold the keys, so how a point's values give its key must never change.
  template <class Visit>
  void for_each_key(Visit visit) const {
    seen_.for_each([&](std::uint64_t key, std::size_t) { visit(key); });
  }
  // False if they cannot be the keys of this space.
  bool restore(const std::uint64_t* keys, std::size_t count);

 private:
  [[nodiscard]] std::uint64_t key_of(const double* row) const;
  [[nodiscard]] bool is_new(const double* row) const {
    return seen_.find(key_of(row)) == KeyIndex::kAbsent;
  }
  [[nodiscard]] std::uint64_t cells(std::size_t j) const {
    return static_cast<std::uint64_t>(space_.cells()[j]);
  }
  void step(double* row, Random& random) const;
  void count_up(double* row) const;

  const Space& space_;
  std::uint64_t points_;
  KeyIndex seen_;
};

}  // namespace pasde::detail
