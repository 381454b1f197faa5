#pragma once

#include "method.hpp"

namespace pasde::detail {

// The members of a population, and their order by fitness.
class Population {
 public:
  Population(Arena& arena, const Workspace& workspace, std::size_t capacity)
      : arena_(arena), workspace_(workspace), capacity_(capacity) {}

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t capacity() const { return capacity_; }
  Member& operator[](std::size_t i) { return members_[i]; }
  const Member& operator[](std::size_t i) const { return members_[i]; }
  [[nodiscard]] const Ranking& ranking() const { return ranking_; }

  void draw_uniform(double* row) const;
  // Takes the newcomer while there are fewer than `wanted`, and after that in place of a worse one.
  void offer(Member& newcomer, std::size_t wanted) {
    if (size_ < wanted) {
      std::swap(members_[size_++], newcomer);
    } else {
      challenge_worst(newcomer);
    }
  }
  // Makes the members at `places` the whole population, in that order.
  void keep(const std::uint32_t* places, std::size_t count);
  // The last member takes its place.
  void remove(std::size_t place) { std::swap(members_[place], members_[--size_]); }
  void clear() { size_ = 0; }

  [[nodiscard]] std::size_t best() const;
  [[nodiscard]] std::size_t worst() const;
  // Places from best to worst, with equals in the order of their places. The caller may shuffle it.
  std::uint32_t* sort();
  // The mean of the better half.
  void centre(double* row);

  // Sets how much violation counts as none, `progress` of the way from 0 to 1 through a run. At 0
  // a fifth of the members pass, and from kStrictFrom on only the feasible do. This lets the
  // search cross and follow thin regions (Takahama and Sakai's epsilon-constrained method).
  void relax(double progress);

  void inspect(Inspector& inspector) const;
  void transfer(Stream& stream);

 private:
  static constexpr std::size_t kTolerantOneIn = 5;
  static constexpr double kStrictFrom = 0.6;
  struct SortKey {
    double key;
    std::uint32_t place;
  };
  void challenge_worst(Member& newcomer);
  void sort_keys(SortKey* keys, std::size_t count);
  void sort_by_counting();

  Arena& arena_;
  const Workspace& workspace_;
  std::size_t capacity_;
  std::size_t size_ = 0;
  Member* members_ = arena_.take_with_rows<Member>(capacity_, workspace_.box.stride);
  Member* moved_ = arena_.take<Member>(capacity_);
  SortKey* keys_ = arena_.take<SortKey>(capacity_);
  SortKey* spare_keys_ = arena_.take<SortKey>(capacity_);
  std::uint32_t* order_ = arena_.take<std::uint32_t>(capacity_);
  Ranking ranking_;
  double first_tolerance_ = 0.0;
};

}  // namespace pasde::detail
