#pragma once

#include "models/gaussian_process.hpp"
#include "searches/merit.hpp"
#include "searches/trust_region/region.hpp"

namespace pasde::detail {

// The objective and the constraints in a region, fitted to the nearest evaluations in the store.
// With residuals, each has a model, and the objective is the sum of their squares.
//
// Its values are changes from the centre's, times `factor`.
class LocalModel {
 public:
  LocalModel(Arena& arena, const Situation& situation, const Region& region,
             std::size_t most_assumed, bool smooths);

  void reset();
  void rescale(double factor);
  // Moves the centre to the best evaluation nearby, or to the record if that is better and it may.
  // Returns that evaluation, or null if there is none.
  const Evaluation* recentre(Region& region, bool may_jump);
  // False if there is too little to fit. `centre` is what recentre returned.
  bool fit(const Evaluation& centre, bool tuned);
  // For a regression: the evaluation nearby that the model thinks best.
  const Evaluation& likeliest_best();
  // Multiply-adds of a step with the present points.
  [[nodiscard]] double work() const;
  // The part of that which factoring would take, with as many points as the store could supply.
  [[nodiscard]] double work_to_factor_store() const;

  [[nodiscard]] bool has_objective() const { return has_objective_; }
  // Some points nearby had constraints and no value.
  [[nodiscard]] bool is_fenced() const { return is_fenced_; }
  // The process that says where a further point would teach most.
  [[nodiscard]] GaussianProcess& guide() { return has_objective_ ? objective_ : constraints_; }
  [[nodiscard]] double factor() const;
  // The standard deviation of the noise in a value.
  [[nodiscard]] double noise() const;

  // Also sets `constraints`.
  double value(const double* z);
  // After `value` at the same z. The Hessian is the Lagrangian's.
  void derivatives(const double* z, double* gradient, double* hessian);
  [[nodiscard]] std::size_t n_constraints() const { return situation_.workspace.n_constraints; }
  [[nodiscard]] const double* constraints() const { return at_z_; }
  void constraint_slopes(std::size_t k, double* out) const;
  // The standard deviations of the predicted constraints.
  void constraint_errors(const double* z, double* out) const;
  [[nodiscard]] double* multipliers() const { return multipliers_; }

  [[nodiscard]] double merit(double value, const double* constraints) const {
    return merit_of(value, constraints, penalties_, n_constraints());
  }
  double predicted_merit(const double* z);
  void renew_penalties(const double* gradient);

  void transfer(Stream& stream);

 private:
  [[nodiscard]] bool has_constraints(const Evaluation& evaluation) const;
  [[nodiscard]] bool adds_nothing(const double* z);
  [[nodiscard]] bool precedes(const Evaluation& a, const Evaluation& b) const;
  void measure_distances();

  Arena& arena_;
  const Situation& situation_;
  const Region& region_;
  bool smooths_;
  Vectors vectors_ = situation_.workspace.vectors();
  std::size_t most_points_;
  GaussianProcess objective_;
  GaussianProcess constraints_;
  bool has_objective_ = false;
  bool is_fenced_ = false;
  Neighbour* neighbours_ = arena_.take<Neighbour>(situation_.store.capacity());
  std::size_t count_ = 0;
  double* z_ = vectors_.take(arena_);
  double* changes_ = objective_.outputs().take(arena_);  // of the objective's outputs at z
  double* jacobian_ = objective_.outputs().take(arena_, vectors_.size());
  double* at_z_ = constraints_.outputs().take(arena_);
  double* constraint_jacobian_ = constraints_.outputs().take(arena_, vectors_.size());
  double* multipliers_ = constraints_.outputs().take(arena_);
  double* penalties_ = constraints_.outputs().take(arena_);  // in the caller's units
};

}  // namespace pasde::detail
