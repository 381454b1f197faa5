#pragma once

#include "fit/uncertainty.hpp"
#include "run/ledger.hpp"
#include "run/patience.hpp"
#include "run/slots.hpp"
#include "run/step_limit.hpp"

namespace pasde::detail {

// The parts of a run that are the same in every mode. They outlive its method and its recommender.
struct Books {
  const Options& options;
  const Workspace& workspace;
  Ledger& ledger;
  Slots& slots;
  const Patience& patience;
  const StepLimit& step_limit;
};

// Answers the question "which point is the result?". This one names the record, which is the best
// single evaluation. Noisy runs, fronts and tracking each derive one that has a better answer.
class Recommender {
 public:
  Recommender(Arena& arena, const Books& books) : arena_(arena), books_(books) {}

  // Fills in the point and what is known of it.
  virtual void recommend(Result& result) const;
  // As Optimizer::front.
  virtual std::size_t front(std::size_t /*max_points*/, double* /*x*/, double* /*values*/,
                            double* /*constraints*/) const {
    return 0;
  }
  [[nodiscard]] bool target_met() const { return target_met_; }
  [[nodiscard]] virtual bool has_success() const { return !record_.failed(); }
  // Every evaluation gave the same value, and one was feasible.
  [[nodiscard]] virtual bool is_flat() const {
    return books_.ledger.is_flat() && record_.violation == 0.0;
  }

  [[nodiscard]] const Fitness& record() const { return record_; }
  // Among equals the earliest asked wins, so that the order of telling does not matter.
  [[nodiscard]] bool is_record(const Fitness& fitness, std::uint64_t id) const {
    if (fitness.value > record_.value && fitness.violation >= record_.violation) return false;
    if (fitness.violation != record_.violation) return fitness.violation < record_.violation;
    return !fitness.failed() && (fitness.value < record_.value || id < point_.id);
  }
  // The engine has found one. Its outputs are as they were told.
  virtual void take_record(const SavedPoint& point);
  // An evaluation with residuals or several objectives, as soon as it is told.
  virtual void hear(const Candidate& /*evaluated*/, std::uint64_t /*id*/, const double* /*told*/) {}
  // A settled point, in the order asked. Returns the fitness that Patience is to judge it by.
  virtual Fitness enter(const double* /*x*/, const Candidate& settled) { return settled.fitness; }
  // One that cannot be entered yet, as an earlier point is pending. It counts for the result all
  // the same, until the next that is entered or the next `first`.
  virtual void preview(const double* /*x*/, const Candidate& /*settled*/, bool /*first*/) {}
  // The method has heard of more evaluations.
  virtual void review() {}

  // For a checkpoint's first layer. A point's x is null if there is none.
  [[nodiscard]] const SavedPoint& record_point() const { return point_; }
  virtual SavedPoint mean_point(Progress& /*progress*/) const { return {}; }
  virtual void transfer_front(Stream& /*stream*/) {}
  void restore(const SavedRun& run);
  // For the second layer, or else for a warm start, in which the method is to hear what only this
  // has kept.
  virtual void transfer_carried(Stream& stream);
  virtual void carry_over(SavedRun& /*run*/, Method& /*method*/, Candidate& /*room*/) {}

 protected:
  ~Recommender() = default;

  void keep_record(const SavedPoint& point);
  void note_target(const Fitness& fitness);

  Arena& arena_;
  Books books_;
  const Options& options_ = books_.options;
  const Space& space_ = *books_.workspace.space;

 private:
  Fitness record_ = kFailed;
  SavedPoint point_;
  double* x_ = arena_.take<double>(options_.dimension);
  double* constraints_ = arena_.take<double>(options_.n_constraints);
  double* outputs_ = arena_.take<double>(count_outputs(options_));
  bool target_met_ = false;
};

// What cpp/src/assembly.cpp builds for a run, so that run/ need not know the modes. The options
// must have passed validate().
struct Assembly {
  Method* method;
  Recommender* recommender;
  const Evidence* evidence = nullptr;  // of a fit whose slopes are measured
};
Assembly assemble(Arena& arena, const Books& books);
// The most points that can be out at once: in a round, those that its method plans and those of x0.
std::size_t count_slots(const Workspace& workspace, const Options& options);

}  // namespace pasde::detail
