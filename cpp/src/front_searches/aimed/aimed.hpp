#pragma once

#include "front_searches/trade_off.hpp"

namespace pasde::detail {

// Lets a search for one objective work on several. Each of its runs is aimed at an end of the front
// or at a wide gap, and sees the store with one value in place of the costs.
class Aimed final : public Search {
 public:
  struct Limits {
    double run;    // evaluations for each variable in one run
    double entry;  // and before the first
  };
  using Make = Search* (*)(Arena&, const Situation&);

  Aimed(Arena& arena, const Seat& seat, const Limits& limits, Make make);

  [[nodiscard]] Terms terms() const override;
  [[nodiscard]] bool converged() const override;
  void start(bool new_record) override;
  [[nodiscard]] std::size_t ready() const override;
  void propose(Candidate& candidate) override;
  void receive(Candidate& candidate) override;
  void transfer(Stream& stream) override;

 private:
  [[nodiscard]] double longest_run() const;
  void take_aim();
  [[nodiscard]] double value_of(const double* costs) const;
  void show(Evaluated evaluated, std::uint64_t key);
  void show_all();

  Seat seat_;
  Limits limits_;
  std::size_t k_ = situation_.options.n_objectives;
  Options view_options_;  // these three are of the problem with one objective
  Workspace view_workspace_;
  Situation view_;
  Search* search_;

  Frame frame_;  // with the point that is aimed at for its origin
  Costs weights_{};
  double bend_ = 0.0;
  bool running_ = false;
  std::uint64_t asked_ = 0;  // in this run
};

// Null unless the search suits the problem.
template <class T>
Search* make_aimed(Arena& arena, const Seat& seat, const Aimed::Limits& limits) {
  if (!seat.situation.options.anchored.model) return nullptr;
  if (!T::suits(seat.situation)) return nullptr;
  return arena.make<Aimed>(seat, limits, [](Arena& memory, const Situation& view) -> Search* {
    return memory.make<T>(view);
  });
}

}  // namespace pasde::detail
