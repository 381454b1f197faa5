#pragma once

#include "anchored/axes.hpp"
#include "anchored/quadratic_model.hpp"
#include "anchored/success_memory.hpp"
#include "anchored/tickets.hpp"
#include "pasde/options.hpp"
#include "population.hpp"

namespace pasde::detail {

// The first population of the anchored method: an adaptive differential evolution that shrinks
// over the budget, and starts again when it has nothing more to find.
class Evolution {
 public:
  Evolution(Arena& arena, const Workspace& workspace, const Options& options);

  static std::size_t largest_size(const Workspace& workspace, const Options& options);

  void set_budget(std::uint64_t evaluations);
  [[nodiscard]] bool started() const { return started_; }
  // Points that are wanted before the next generation, or before the first.
  [[nodiscard]] std::size_t wanted(std::size_t arriving) const;
  [[nodiscard]] std::uint64_t generations() const { return generations_; }
  Population& population() { return population_; }

  void propose(Candidate& candidate);
  // `spent` counts all the method's evaluations, and `record` is the best of them.
  void receive(Candidate& candidate, std::uint64_t spent, const Member& record);
  void adopt(Member& outsider, std::uint64_t spent);

  void inspect(Inspector& inspector) const;
  void transfer(Stream& stream);

 private:
  void make_trial(double* row, std::size_t target, const SuccessMemory::Choice& choice);
  void shake_discrete(double* row);
  bool make_anchor(double* row);
  void select(Candidate& trial, std::size_t target);
  void end_generation(std::uint64_t spent, const Member& record);
  void begin_generation();
  [[nodiscard]] double progress(std::uint64_t spent) const;
  [[nodiscard]] bool is_finished(const Member& record);
  void restart(std::uint64_t spent);

  const Workspace& workspace_;
  Vectors vectors_;
  std::size_t smallest_;
  std::size_t first_size_;  // of this run
  bool discrete_ = false;
  Population population_;
  Member* displaced_;  // targets that lost to their trials
  std::size_t displaced_size_ = 0;
  SuccessMemory memory_;
  Axes axes_;
  QuadraticModel model_;
  std::uint32_t* order_;
  double* below_;  // a box with no bounds
  double* above_;
  double* zeros_;
  double* difference_;
  double* turned_;
  double* rival_;

  std::uint64_t budget_ = 0;
  std::uint64_t run_ = 0;
  std::uint64_t run_start_ = 0;
  std::uint64_t generations_ = 0;
  bool started_ = false;
  std::size_t cursor_ = 0;
  std::size_t judged_ = 0;
  std::size_t anchors_due_ = 0;
  std::uint64_t stalled_for_ = 0;
  Fitness median_ = kFailed;
  double allowance_ = 0.0;
  double allowance_rate_ = 0.0;
  double progress_ = 0.0;
};

}  // namespace pasde::detail
