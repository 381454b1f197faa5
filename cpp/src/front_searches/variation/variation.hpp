#pragma once

#include "front_searches/trade_off.hpp"

namespace pasde::detail {

// For several objectives: one way to make a new point from members of the front or the runners-up.
// Each way is a search of its own, so that it gets evaluations as it pays. None has any state.
class Variation final : public StandingSearch {
 public:
  using Move = void (Variation::*)(Candidate&) const;
  // Of two runners-up. It also draws the first sample.
  void cross(Candidate& child) const;
  // Anywhere, or with some variables of a member.
  void explore(Candidate& child) const;
  // Along the line to a neighbour on the front, or beyond an end.
  void fill(Candidate& child) const;
  // One variable or a few, by any amount.
  void mutate_few(Candidate& child) const;
  // That of two other points, as in differential evolution.
  void add_difference(Candidate& child) const;
  // All variables, by a step that adapts as in an evolution strategy.
  void perturb(Candidate& child) const;

  Variation(Arena& arena, const Seat& seat, Move move) : StandingSearch(arena, seat), move_(move) {}

  [[nodiscard]] std::size_t ready() const override;
  void propose(Candidate& candidate) override;
  [[nodiscard]] std::uint64_t generations() const override;

 private:
  [[nodiscard]] const double* any_row() const;
  void mutate(double* row, std::size_t j) const;

  Move move_;
};

}  // namespace pasde::detail
