#pragma once

#include "support/vectors.hpp"

namespace pasde::detail {

// Directions along which the objective is believed to be a unit paraboloid, and the slopes of the
// objective and the constraints along them. "Local" vectors are weights of these directions.
//
// Differences taken along such directions stay accurate however ill-conditioned the problem is.
// In many dimensions the directions are the variables', and only their lengths are learned.
class Metric {
 public:
  static constexpr std::size_t kLargestFull = 128;

  Metric(Arena& arena, const Vectors& vectors, std::size_t n_constraints);

  [[nodiscard]] bool full() const { return full_; }
  [[nodiscard]] std::size_t outputs() const { return outputs_; }
  // To the variables' own directions, with these lengths.
  void reset(const double* lengths);
  // To these directions, scaled so that the longest has this reach. Only if full.
  void adopt(const double* directions, double longest);

  // The largest change in a variable along direction i.
  [[nodiscard]] double reach(std::size_t i) const;
  // Only if full.
  [[nodiscard]] const double* direction(std::size_t i) const {
    return vectors_.row(directions_, i);
  }
  void add_direction(double* x, std::size_t i, double weight) const;
  void to_variables(double* out, const double* local) const;
  // Output 0 is the objective, and the constraints follow.
  [[nodiscard]] double* slopes(std::size_t output) const { return vectors_.row(slopes_, output); }

  // Before a step: the Lagrangian's slopes here, to be compared with those where the step ends.
  void leave(const double* multipliers);
  void arrive(const double* local, double alpha);
  [[nodiscard]] const double* last_step() const { return last_step_; }
  [[nodiscard]] const double* last_slopes() const { return last_slopes_; }

  void stretch(std::size_t i, double factor);
  // Every direction gains `by` times its own part along `tangent`, in the direction of `bend`.
  void shear(const double* tangent, const double* bend, double by);
  // Learns from how the slopes changed over the last step, which was `alpha` times that proposed.
  void learn(const double* multipliers, double alpha, bool first);

  void transfer(Stream& stream);

 private:
  void lagrangian(double* out, const double* multipliers) const;

  Arena& arena_;
  const Vectors& vectors_;
  bool full_;
  std::size_t outputs_;
  // One a row, or one row of lengths.
  double* directions_ = vectors_.take(arena_, full_ ? vectors_.size() : 1);
  double* slopes_ = vectors_.take(arena_, outputs_);
  double* last_step_ = vectors_.take(arena_);
  double* last_slopes_ = vectors_.take(arena_);
  double* change_ = vectors_.take(arena_);
  double* moved_ = vectors_.take(arena_);
};

}  // namespace pasde::detail
