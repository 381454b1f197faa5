#pragma once

#include "front/pareto_set.hpp"
#include "models/gaussian_process.hpp"
#include "portfolio/situation.hpp"

namespace pasde::detail {

// Models of each objective and of the constraints, fitted to the stored evaluations around a point.
class Surrogate {
 public:
  Surrogate(Arena& arena, const Situation& situation);

  // False if there is too little to fit.
  bool fit(const double* centre, const Frame& frame);
  // The distance within which the data surround the centre.
  [[nodiscard]] double radius() const { return radius_; }
  // Multiply-adds of a fit and so many predictions.
  [[nodiscard]] double work(double predictions) const;
  // Returns the violation, in units of the constraints' ranges.
  double predict(const double* row, Costs& costs);

  void transfer(Stream& stream);

 private:
  // So few objectives have a kernel each, as one may be smooth and another rough. More share one.
  static constexpr std::size_t kMostKernels = 3;

  std::size_t find_neighbours(const double* centre);
  void to_local(const double* row);
  void read(const Evaluation& evaluation);

  Arena& arena_;
  const Situation& situation_;
  Vectors vectors_ = situation_.workspace.vectors();
  std::size_t k_ = situation_.options.n_objectives;
  std::size_t outputs_ = k_ + situation_.workspace.n_constraints;  // in that order
  std::size_t most_points_;
  std::size_t n_models_ = 0;
  std::array<GaussianProcess*, kMostKernels + 1> models_{};
  Neighbour* neighbours_ = arena_.take<Neighbour>(situation_.store.capacity());
  double* centre_ = vectors_.take(arena_);
  double* z_ = vectors_.take(arena_);
  double* scales_ = arena_.take<double>(outputs_);  // of the outputs
  double* numbers_ = arena_.take<double>(padded(outputs_));
  double radius_ = 1.0;
};

}  // namespace pasde::detail
