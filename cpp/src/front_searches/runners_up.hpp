#pragma once

#include "front/pareto_set.hpp"
#include "method.hpp"

namespace pasde::detail {

// A population that selects by dominance, with Fonseca and Fleming's rank: how many others beat a
// member. Unlike a front it is never short of members, and so keeps variety to breed from.
class RunnersUp {
 public:
  RunnersUp(Arena& arena, const Workspace& workspace, std::size_t capacity);

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t capacity() const { return capacity_; }
  [[nodiscard]] const double* row(std::size_t i) const { return members_[i].row; }
  [[nodiscard]] const double* costs(std::size_t i) const { return members_[i].costs; }
  [[nodiscard]] double violation(std::size_t i) const { return members_[i].violation; }
  // The better of two that are drawn at random.
  [[nodiscard]] const double* pick() const;

  // Where none is beaten, only a point that has `joined` the front takes its nearest one's place.
  void offer(const Candidate& evaluated, bool joined, const Frame& frame);
  void transfer(Stream& stream);

 private:
  struct Entry {
    double* row;
    double* costs;
    double violation;
    std::size_t beaten_by;
  };

  [[nodiscard]] bool beats(const Entry& a, const Entry& b) const;
  void enter_last();
  [[nodiscard]] std::size_t nearest_to_last(const Frame& frame) const;

  const Workspace& workspace_;
  std::size_t k_;
  std::size_t capacity_;
  Entry* members_;  // with room for one more
  std::size_t size_ = 0;
};

}  // namespace pasde::detail
