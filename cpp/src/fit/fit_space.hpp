#pragma once

#include "support/vectors.hpp"
#include "variables/space.hpp"

namespace pasde::detail {

// The two spaces of a fit: its continuous variables in the caller's units, and its residuals
// followed by its priors. A `point` has every variable, and a `direction` only the continuous ones.
class FitSpace {
 public:
  FitSpace(Arena& arena, const Space& given_space, const Options& given_options);

  [[nodiscard]] std::size_t size() const { return variables.size(); }
  // The place of continuous variable i in a point.
  [[nodiscard]] std::size_t owner(std::size_t i) const { return space.owner(coordinates_[i]); }
  // An infinite bound is where the search ends.
  [[nodiscard]] double low(std::size_t i) const { return space.decode_one(0.0, coordinates_[i]); }
  [[nodiscard]] double high(std::size_t i) const { return space.decode_one(1.0, coordinates_[i]); }
  // How far a variable is expected to matter near a point.
  [[nodiscard]] double local_range(const double* point, std::size_t i) const;
  // The multiple of a direction that takes some variable across its whole range, or across so many
  // local ranges. Bounds beyond the default only say "no limit".
  [[nodiscard]] double chord(const double* point, const double* direction,
                             double local_ranges = 1e6) const;
  // The multiple of it that leads to a bound.
  [[nodiscard]] double room(const double* point, const double* direction, double sign) const;

  // out = point + length * direction, kept within the bounds.
  void move(double* out, const double* point, double length, const double* direction) const;
  // False if the points differ in a discrete variable.
  bool subtract(double* direction, const double* to, const double* from) const;

  // The square roots of the weights that the loss gives these residuals.
  void weigh(double* weights, const double* residuals) const;
  [[nodiscard]] double norm(const double* row, const double* weights) const;

  const Space& space;
  const Options& options;
  const Vectors variables;
  const Vectors outputs;

 private:
  std::size_t* coordinates_;
};

}  // namespace pasde::detail
