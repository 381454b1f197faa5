#pragma once

#include <algorithm>
#include <cmath>

#include "method.hpp"
#include "pasde/optimizer.hpp"
#include "space.hpp"
#include "support/arena.hpp"

namespace pasde::detail {

// The books of a run, whatever the method: what has been spent, and the best point ever seen.
// Values are kept as costs, which are negated when maximizing.
class Ledger {
 public:
  Ledger(Arena& arena, const Options& options)
      : options_(options),
        sign_(options.maximize ? -1.0 : 1.0),
        best_x_(arena.take<double>(options.dimension)),
        best_constraints_(arena.take<double>(options.n_constraints)) {}

  [[nodiscard]] std::uint64_t evaluations() const { return evaluations_; }
  // Turns a value into a cost, or back.
  [[nodiscard]] double orient(double value) const { return sign_ * value; }
  [[nodiscard]] const Fitness& best() const { return best_; }
  [[nodiscard]] bool is_flat() const {
    return evaluations_ > failures_ + 1 && lowest_ == highest_ && best_.violation == 0.0;
  }
  [[nodiscard]] bool meets_target(const Fitness& fitness) const {
    return fitness.violation == 0.0 && fitness.value <= orient(options_.target);
  }

  [[nodiscard]] Fitness fitness_of(double value, const double* constraints) const {
    if (std::isnan(value)) return kFailed;
    if (options_.n_constraints == 0) return {orient(value), 0.0};
    const double violation = total_violation(constraints, options_.n_constraints);
    return violation == kInfinity ? kFailed : Fitness{orient(value), violation};
  }

  void count(const Fitness& fitness) {
    ++evaluations_;
    if (fitness.failed()) {
      ++failures_;
      return;
    }
    lowest_ = std::min(lowest_, fitness.value);
    highest_ = std::max(highest_, fitness.value);
  }

  // Among equals the earliest asked wins, so that the order of telling does not matter.
  [[nodiscard]] bool is_record(const Fitness& fitness, std::uint64_t id) const {
    if (fitness.violation != best_.violation) return fitness.violation < best_.violation;
    return fitness.value < best_.value || (fitness.value == best_.value && id < best_id_);
  }

  // Returns where the caller must write the point.
  double* set_record(const Fitness& fitness, std::uint64_t id, const double* constraints) {
    best_ = fitness;
    best_id_ = id;
    std::copy_n(constraints, options_.n_constraints, best_constraints_);
    return best_x_;
  }

  [[nodiscard]] Result result() const {
    Result result;
    result.evaluations = evaluations_;
    result.failures = failures_;
    result.value = best_.failed() ? kNaN : orient(best_.value);
    result.violation = best_.violation;
    result.standard_error = kNaN;
    if (best_.failed()) return result;
    result.x = best_x_;
    result.constraints = best_constraints_;
    result.samples = 1;
    return result;
  }

  void transfer(Stream& stream) {
    stream.bounded(evaluations_, options_.budget);
    stream.bounded(failures_, evaluations_);
    stream.values(lowest_, highest_, best_id_);
    best_.transfer(stream);
    stream.array(best_x_, options_.dimension);
    stream.array(best_constraints_, options_.n_constraints);
    if (!stream.is_reading() || best_.failed()) return;
    stream.require(
        Space::check_point(options_.variables, options_.dimension, best_x_, "x", 0).ok());
  }

 private:
  const Options& options_;
  double sign_;
  std::uint64_t evaluations_ = 0;
  std::uint64_t failures_ = 0;
  double lowest_ = kInfinity;
  double highest_ = -kInfinity;
  Fitness best_ = kFailed;
  std::uint64_t best_id_ = 0;
  double* best_x_;
  double* best_constraints_;
};

}  // namespace pasde::detail
