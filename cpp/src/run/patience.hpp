#pragma once

#include "run/slots.hpp"
#include "run/told.hpp"

namespace pasde::detail {

// What a run has gone without. A checkpoint's first layer holds it.
struct Drought {
  Fitness last_gain = kFailed;    // as a cost
  std::uint64_t evaluations = 0;  // since that gain
  std::uint64_t rejections = 0;   // since the last evaluation

  void transfer(Stream& stream) {
    last_gain.transfer(stream);
    stream.counters(evaluations, rejections);
  }
};

// Says when a run that gets nowhere must end: after options.patience evaluations without a gain, or
// after too many rejected points in a row, which cost no budget and so could go on for ever.
class Patience {
 public:
  Patience(const Options& options, std::size_t coordinates)
      : options_(options),

        most_rejections_(std::max(kLeastRejections, kRejectionsPerVariable * coordinates)) {}

  // Otherwise it need not hear anything.
  [[nodiscard]] bool active() const { return active_; }
  [[nodiscard]] const Drought& drought() const { return drought_; }
  void restore(const Drought& drought) { drought_ = drought; }

  [[nodiscard]] std::uint64_t evaluations_left() const {
    return most_evaluations_ - std::min(most_evaluations_, drought_.evaluations);
  }
  [[nodiscard]] std::uint64_t rejections_left() const {
    return most_rejections_ - std::min(most_rejections_, drought_.rejections);
  }

  // How many more points may be asked before any result is known. A synchronous run asks no further
  // than where it would end if the points out brought nothing, rounded up to whole batches. So
  // where it ends does not depend on the order of telling. A referee ends its run itself.
  [[nodiscard]] std::uint64_t tolerated(const Slots& slots) const {
    if (rejections_left() == 0 && (options_.asynchronous || slots.occupied() == 0)) return 0;
    if (options_.patience == 0 || has_referee(options_)) return UINT64_MAX;
    if (options_.asynchronous) return evaluations_left() == 0 ? 0 : UINT64_MAX;
    const std::uint64_t end =
        in_whole_batches(slots.round.followed + evaluations_left(), options_.batch_size);
    return end - std::min<std::uint64_t>(end, slots.occupied());
  }

  void count(Outcome outcome) {
    if (outcome == Outcome::kRejected) ++drought_.rejections;
    if (outcome != Outcome::kEvaluated) return;
    ++drought_.evaluations;
    drought_.rejections = 0;
  }

  // True for a gain, which is measured from the last one, so that small ones add up. tol has the
  // units of the value, so any fall in the violation counts.
  bool consider(const Fitness& fitness) {
    const Fitness& last = drought_.last_gain;
    const bool gain = fitness.violation == last.violation ? last.value - fitness.value > tol_
                                                          : fitness.violation < last.violation;
    if (gain) drought_ = {fitness, 0, drought_.rejections};
    return gain;
  }

  void renew() { drought_.evaluations = drought_.rejections = 0; }

 private:
  // The default budget, with which a search solves most problems: here, that of being feasible.
  static constexpr std::uint64_t kRejectionsPerVariable = 2000;
  static constexpr std::uint64_t kLeastRejections = 10'000;

  const Options& options_;
  std::uint64_t most_evaluations_ = options_.patience == 0 ? UINT64_MAX : options_.patience;
  std::uint64_t most_rejections_;
  double tol_ = options_.n_objectives > 1 ? 0.0 : options_.tol;  // the front applies it
  bool active_ = options_.patience > 0 || options_.n_constraints > 0 || options_.n_objectives > 1;
  Drought drought_;
};

}  // namespace pasde::detail
