#pragma once

#include <cassert>

#include "run/checkpoint/saved_run.hpp"

namespace pasde::detail {

// The counts of a run, whatever the method. It also turns the caller's values into fitnesses, whose
// values are negated when maximizing, and back.
class Ledger {
 public:
  explicit Ledger(const Options& options)
      : options_(options), sign_(options.maximize ? -1.0 : 1.0) {}

  [[nodiscard]] const Counts& counts() const { return counts_; }
  void restore(const Counts& counts) { counts_ = counts; }
  [[nodiscard]] std::uint64_t evaluations() const { return counts_.evaluations; }
  [[nodiscard]] bool is_flat() const {
    return evaluations() > counts_.failures + 1 && counts_.lowest == counts_.highest;
  }

  [[nodiscard]] std::uint64_t budget() const {
    return counts_.last_call == 0 ? options_.budget : counts_.last_call;
  }
  [[nodiscard]] std::uint64_t unspent(std::size_t pending) const {
    return budget() - std::min(budget(), evaluations() + pending);
  }
  // Ends the run early, at that many evaluations. With 0 the whole budget holds again.
  void set_last_call(std::uint64_t budget) {
    assert(budget <= options_.budget);
    counts_.last_call = budget;
  }

  void count_rejection() { ++counts_.rejections; }
  void count(const Fitness& fitness) {
    ++counts_.evaluations;
    if (fitness.failed()) {
      ++counts_.failures;
      return;
    }
    counts_.lowest = std::min(counts_.lowest, orient(fitness.value));
    counts_.highest = std::max(counts_.highest, orient(fitness.value));
  }

  [[nodiscard]] double orient(double value) const { return sign_ * value; }
  [[nodiscard]] Fitness fitness_of(double value, double violation = 0.0) const {
    return std::isnan(value) || violation == kInfinity ? kFailed
                                                       : Fitness{orient(value), violation};
  }
  [[nodiscard]] Fitness fitness_of(const SavedPoint& point) const {
    return fitness_of(point.value, point.violation);
  }

  // What the method hears. Violated constraints lead the way even where the objective failed.
  [[nodiscard]] Fitness for_method(const Fitness& fitness, const double* constraints) const {
    if (!fitness.failed() || constraints == nullptr) return fitness;
    const double violation = total_violation(constraints, options_.n_constraints);
    return violation > 0.0 ? Fitness{kInfinity, violation} : kFailed;
  }

  // The point in the caller's numbers, without those that mean nothing.
  [[nodiscard]] SavedPoint as_saved(std::uint64_t id, const double* x, const Fitness& fitness,
                                    const double* constraints, const double* outputs) const {
    if (fitness.failed()) return {id, x};
    return {id, x, orient(fitness.value), fitness.violation, constraints, outputs};
  }

 private:
  const Options& options_;
  double sign_;
  Counts counts_;
};

}  // namespace pasde::detail
