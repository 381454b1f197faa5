#pragma once

#include "front_searches/trade_off.hpp"

namespace pasde::detail {

// For several objectives: one way to make a new point from members of the front or the runners-up.
// Each way is a search of its own, so that it gets evaluations as it pays. None has any state.
class Variation final : public Search {
 public:
  enum class Move : std::uint8_t {
    kCrossover,     // of two runners-up. It also draws the first sample.
    kExploration,   // anywhere, or with some variables of a member
    kFilling,       // along the line to a neighbour on the front, or beyond an end
    kMutation,      // of one variable or a few, by any amount
    kDifference,    // by that of two other points, as in differential evolution
    kPerturbation,  // of all variables, by a step that adapts as in an evolution strategy
  };

  Variation(Arena& /*arena*/, const Seat& seat, Move move)
      : seat_(seat), workspace_(seat.situation.workspace), move_(move) {}

  [[nodiscard]] Terms terms() const override { return seat_.terms(1.0); }
  [[nodiscard]] bool converged() const override { return false; }
  void start(bool /*new_record*/) override {}
  [[nodiscard]] std::size_t ready() const override;
  void propose(Candidate& candidate) override;
  void receive(Candidate& /*candidate*/) override {}

  [[nodiscard]] std::uint64_t generations() const override;
  void transfer(Stream& /*stream*/) override {}

 private:
  [[nodiscard]] const double* any_row() const;
  void mutate(double* row, std::size_t j) const;
  void explore(double* row) const;
  void cross(double* row) const;
  void fill(double* row) const;
  void mutate_few(double* row) const;
  void add_difference(double* row) const;
  void perturb(Candidate& candidate) const;

  Seat seat_;
  const Workspace& workspace_;
  Move move_;
};

}  // namespace pasde::detail
