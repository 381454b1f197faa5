#pragma once

#include "anchored/axes.hpp"
#include "anchored/parts.hpp"
#include "anchored/quadratic_model.hpp"
#include "anchored/trials.hpp"
#include "pasde/options.hpp"

namespace pasde::detail {

// The first population of the anchored method: an adaptive differential evolution that shrinks
// over the budget, and starts again when it has nothing more to find.
class Evolution {
 public:
  // How far the whole method has come. `record` is its best point.
  struct Standing {
    std::uint64_t spent;
    std::uint64_t budget;
    Fitness record;
  };

  Evolution(Arena& arena, const Workspace& workspace, const Options& options, const Parts& parts);

  static std::size_t most_wanted(const Workspace& workspace, const Options& options);

  // Points that are wanted before the next generation, or before the first.
  [[nodiscard]] std::size_t wanted(std::size_t arriving) const;
  [[nodiscard]] std::uint64_t generations() const { return generations_; }
  [[nodiscard]] const Covariance* axes() const { return axes_.known(); }
  // Its best at the start of this generation; failed between a restart and the next.
  [[nodiscard]] Fitness best() const { return started_ ? trials_.ranked(0).fitness : kFailed; }
  // The largest difference in a coordinate between its best and its median; 1 if unknown.
  [[nodiscard]] double width() const;
  bool centre(double* row);

  void propose(Candidate& candidate);
  void receive(Candidate& candidate, const Standing& standing);
  void adopt(Member& outsider, const Standing& standing);

  void inspect(Inspector& inspector) const;
  void transfer(Stream& stream);

 private:
  void select(Candidate& trial);
  void begin_generation();
  void end_generation(const Standing& standing);
  bool is_finished(const Fitness& record);
  void restart(const Standing& standing);

  const Workspace& workspace_;
  const Parts& parts_;
  Vectors vectors_;
  std::size_t last_size_;
  std::size_t first_size_;  // of this run
  Population population_;
  Trials trials_;
  SuccessMemory memory_;
  Axes axes_;
  QuadraticModel model_;
  double* scratch_;

  std::uint64_t run_ = 0;
  std::uint64_t run_start_ = 0;
  std::uint64_t generations_ = 0;
  bool started_ = false;  // this run's first population is complete
  std::size_t cursor_ = 0;
  std::size_t judged_ = 0;
  std::size_t minima_due_ = 0;
  std::uint64_t stalled_for_ = 0;
  Fitness median_ = kFailed;
  double allowance_ = 0.0;
};

}  // namespace pasde::detail
