#pragma once

#include "front/front.hpp"
#include "front_searches/runners_up.hpp"
#include "portfolio/portfolio.hpp"

namespace pasde::detail {

// What the searches for several objectives have in common: a front, the frame that it is measured
// in, the runners-up, and how much hypervolume each search has lately added for an evaluation.
class TradeOff final : public Assessor {
 public:
  // What is kept with each member of the front, behind its row.
  struct Notes {
    double& promise;  // what it adds to the hypervolume, marked down for each time it was picked
    double& tries;
    double& step;  // of a random move that is likely to succeed from it
  };

  TradeOff(Arena& arena, const Situation& situation);

  [[nodiscard]] const Front& front() const { return front_; }
  [[nodiscard]] const Frame& frame() const { return frame_; }
  [[nodiscard]] const RunnersUp& runners_up() const { return runners_up_; }
  [[nodiscard]] Notes notes(std::size_t i) const;
  [[nodiscard]] std::uint64_t heard() const { return heard_; }
  // How many more points of the first, random sample are to be heard.
  [[nodiscard]] std::size_t sample_left() const;
  // The sample is in, and not all of it failed.
  [[nodiscard]] bool is_open() const { return sample_left() == 0 && runners_up_.size() > 0; }
  // The share of the budget that is spent.
  [[nodiscard]] double progress() const;

  // These need a front with members. The best in one objective, give or take a little of the rest:
  [[nodiscard]] std::size_t end(std::size_t objective) const;
  // one that stands out or borders on a gap, or at times an end:
  std::size_t pick();
  // and the nearest that is better in one objective, or failing that the nearest of all.
  [[nodiscard]] std::size_t neighbour(std::size_t i, std::size_t objective) const;

  // That of a pick, or of a good runner-up while the front is empty.
  const double* promising_row();

  // That search's recent gain for an evaluation, against the best of any. From 0 to 1.
  [[nodiscard]] double yield(std::size_t search) const;

  void take_in(const Candidate& evaluated, std::size_t search) override;
  [[nodiscard]] std::uint32_t revision() const override;
  void transfer(Stream& stream) override;

 private:
  struct Credit {
    double gain = 0.0;
    double evaluations = 0.0;
  };

  double offer_to_front(const Candidate& evaluated, std::size_t search);
  [[nodiscard]] std::size_t best_by(const Costs& weights) const;
  void measure_frame();

  const Situation& situation_;
  std::size_t k_ = situation_.options.n_objectives;
  std::size_t stride_ = situation_.workspace.box.stride;
  std::size_t first_sample_;
  Front front_;
  RunnersUp runners_up_;
  double* point_;
  Frame frame_;
  std::array<Credit, Scheduler::kMostSearches> credits_{};
  std::uint64_t heard_ = 0;
  std::uint64_t changes_ = 0;  // to the front, since the frame was measured
};

void add_front_searches(Roster& roster);

// What one of those searches is given.
struct Seat {
  // Its share of the evaluations follows its yield, but is never below the floor.
  [[nodiscard]] Search::Terms terms(double turn) const {
    return {floor + trade_off->yield(index), turn, 0.0, false};
  }

  const Situation& situation;
  TradeOff* trade_off;  // null while memory is only counted
  std::size_t index;    // in the scheduler
  double floor;
};

// A search that has no runs and needs no results: it works from what the TradeOff holds.
class StandingSearch : public Search {
 public:
  StandingSearch(Arena& arena, const Seat& seat) : Search(arena, seat.situation), seat_(seat) {}

  [[nodiscard]] Terms terms() const override { return seat_.terms(1.0); }
  [[nodiscard]] bool converged() const final { return false; }
  void start(bool /*new_record*/) final {}
  void receive(Candidate& /*candidate*/) final {}
  void transfer(Stream& /*stream*/) override {}

 protected:
  ~StandingSearch() = default;

  Seat seat_;
};

}  // namespace pasde::detail
