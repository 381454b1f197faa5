#pragma once

#include "linalg/projection.hpp"
#include "searches/quasi_newton/limited_memory.hpp"
#include "searches/quasi_newton/metric.hpp"

namespace pasde::detail {

// Chooses steps that are short in the metric, stay in the box and meet the linearised constraints.
class StepFinder {
 public:
  StepFinder(Arena& arena, const Vectors& vectors, const Metric& metric);

  // The step to the model's constrained minimum from x, where the outputs are `at_x`. It aims
  // `margin` inside each constraint. Returns the share of the violation that it means to remove.
  double descend(const double* x, const double* at_x, double margin, double* multipliers);
  // Without a full metric: the step of limited-memory BFGS, which leaves out the constraints.
  void descend(const double* x, LimitedMemory& memory);
  // The shortest step that leaves `room` between each variable and its bounds.
  void make_room(const double* x, const double* room);

  [[nodiscard]] const double* local() const { return local_; }
  [[nodiscard]] const double* in_variables() const { return in_variables_; }

 private:
  static constexpr double kMet = 1e-12;      // a violation that is rounding, against the step
  static constexpr double kOnBound = 1e-15;  // and against the box
  static constexpr std::size_t kTurnsPerVariable = 4;  // each bound may enter and leave twice

  // The half-spaces. A label is a constraint's output, or outputs + j for a bound on variable j.
  struct Region {
    const double* x;
    const double* room;    // null for none
    const double* limits;  // of each constraint's change; null to leave the constraints out
  };

  void measure_normals();
  [[nodiscard]] std::size_t most_violated(const Region& region) const;
  bool enforce(const Region& region, std::size_t label);
  bool project(const Region& region);

  Arena& arena_;
  const Vectors& vectors_;
  const Metric& metric_;
  Projection projection_{arena_, vectors_.kernels(), metric_.full() ? vectors_.size() : 0};
  double* local_ = vectors_.take(arena_);
  double* in_variables_ = vectors_.take(arena_);
  double* normal_ = vectors_.take(arena_);
  // Of each label's normal.
  double* lengths_ = arena_.take<double>(metric_.outputs() + vectors_.size());
  double* limits_ = arena_.take<double>(metric_.outputs());
};

}  // namespace pasde::detail
