#pragma once

#include "linalg/projection.hpp"
#include "linalg/symmetric_eigen.hpp"
#include "searches/trust_region/local_model.hpp"

namespace pasde::detail {

// Finds the model's best point within a radius, the box and the modelled constraints, by a few
// steps of sequential quadratic programming on the model itself.
class Subproblem {
 public:
  Subproblem(Arena& arena, const Workspace& workspace, const Region& region, LocalModel& model)
      : arena_(arena), workspace_(workspace), region_(region), model_(model) {}

  // Writes the point as a row, and in the region's coordinates.
  void minimise(double radius, double* row, double* z);
  // Moves z to the nearest point that the model thinks feasible.
  void make_feasible(double radius, double* z);

  // At the centre: the gradient, and the eigenvalues and eigenvectors of the Hessian.
  bool examine_centre();
  [[nodiscard]] const double* gradient() const { return gradient_; }
  [[nodiscard]] const double* curvatures() const { return curvatures_; }
  [[nodiscard]] const double* directions() const { return directions_; }

 private:
  void iterate(double radius, const double* fixed, double* z);
  bool solve_quadratic(double radius, const double* fixed, const double* z);
  void list_half_spaces(double radius, const double* fixed, const double* z);
  double relax_constraints(double radius);
  bool set_limits(double share, double margin);
  bool solve_shifted(double shift);

  Arena& arena_;
  const Workspace& workspace_;
  const Region& region_;
  LocalModel& model_;
  Vectors vectors_ = workspace_.vectors();
  SymmetricEigen eigen_{arena_, true};
  Projection projection_{arena_, workspace_.kernels, vectors_.size()};
  double* gradient_ = vectors_.take(arena_);
  double* hessian_ = vectors_.take(arena_, vectors_.size());
  double* curvatures_ = vectors_.take(arena_);
  double* directions_ = vectors_.take(arena_, vectors_.size());
  double* origin_ = vectors_.take(arena_);
  double* trial_ = vectors_.take(arena_);
  double* next_ = vectors_.take(arena_);
  double* scratch_ = vectors_.take(arena_);
  double* errors_ = arena_.take<double>(workspace_.n_constraints);

  // The quadratic program, along the eigenvectors: its slopes at z = 0, and its half-spaces.
  double* slopes_ = vectors_.take(arena_);
  double* step_ = vectors_.take(arena_);
  std::size_t count_ = 0;
  std::size_t constraint_count_ = 0;  // they come first, and then the bounds
  double* normals_ = vectors_.take(arena_, workspace_.n_constraints + (2 * vectors_.size()));
  double* scaled_normals_ = vectors_.take(arena_, workspace_.n_constraints + (2 * vectors_.size()));
  double* at_origin_ = arena_.take<double>(workspace_.n_constraints);
  double* limits_ = arena_.take<double>(workspace_.n_constraints + (2 * vectors_.size()));
  std::size_t* owners_ = arena_.take<std::size_t>(workspace_.n_constraints);
};

}  // namespace pasde::detail
