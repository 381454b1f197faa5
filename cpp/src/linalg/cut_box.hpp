#pragma once

#include "linalg/jacobi_axes.hpp"

namespace pasde::detail {

// The steps that are allowed: a box, cut by planes. Unlike Projection it has a metric, a bound on
// its time and no use for a square matrix. It holds nothing from one use to the next.
class CutBox {
 public:
  CutBox(Arena& arena, const Pattern& pattern, std::size_t most_planes)
      : arena_(arena), pattern_(pattern), planes_(arena.take<Plane>(most_planes)) {}

  // Removes the planes.
  void clear() { count_ = 0; }
  void set_bounds(std::size_t j, double low, double high) {
    low_[j] = low;
    high_[j] = high;
  }

  // Allows s with normal.s <= room, or if the box has none, those that go well towards that.
  void add_plane(const double* normal, double room);

  // Distances count less along an axis that is softer.
  void set_metric(const JacobiAxes& axes, const double* softness) {
    axes.compose(softness, compliance_);
  }
  // Moves a step to the nearest that is allowed. It ends in the box whatever the planes say.
  void project(double* step);
  // The sum of the forces with which the planes held the last step back, each being a slope.
  [[nodiscard]] double plane_force() const;
  // The sum of the distances beyond the planes.
  [[nodiscard]] double violation(const double* step) const;

 private:
  struct Plane {
    const double* normal;
    double length;  // of the normal
    double room;
    double give;  // how far normal.s moves for a unit of the multiplier
    double multiplier;
  };

  [[nodiscard]] double excess(const Plane& plane, const double* step) const {
    return dot(step, plane.normal, pattern_.size(), -plane.room);
  }
  bool sweep(double* step);

  Arena& arena_;
  Pattern pattern_;
  double* low_ = arena_.take<double>(pattern_.size());
  double* high_ = arena_.take<double>(pattern_.size());
  double* compliance_ = arena_.take<double>(pattern_.entries());  // the inverse of the metric
  double* multipliers_ = arena_.take<double>(pattern_.size());    // of the bounds
  Plane* planes_;
  std::size_t count_ = 0;
};

}  // namespace pasde::detail
