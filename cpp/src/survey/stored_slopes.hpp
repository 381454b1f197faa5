#pragma once

#include "fit/estimate.hpp"
#include "method.hpp"

namespace pasde::detail {

// Slopes at no cost, by regression on the points that the search has evaluated anyway. Near points
// show rounding and far ones bending, so it tries each distance, and judges it by how well each
// point there is predicted by the others.
class StoredSlopes final : Method::Reader {
 public:
  StoredSlopes(Arena& arena, const FitSpace& fit) : arena_(arena), fit_(fit) {}

  // Completes `into`, which has a point and its residuals in the form that the search stores.
  // False if the points do not span the variables. `estimate` and `scratch` are used up.
  bool find(const Method& search, Slopes& into, Estimate& estimate, double* scratch);
  // After that: the least change of the residuals among them. Infinite if there is none.
  [[nodiscard]] double grain() const { return size_ > 0 ? neighbours_[0].distance : kInfinity; }

 private:
  static constexpr std::size_t kMostPoints = 512;  // as many as a search stores
  struct Neighbour {
    const Evaluated* point;
    double distance;  // between its residuals and the centre's
    std::size_t age;
  };

  void read(const Evaluated& point) override;
  [[nodiscard]] double distance(const double* a, const double* b) const;
  bool offset_of(const Evaluated& point) const;
  void drop_near_twins();
  bool find_influences(const Neighbour* window, std::size_t count);
  bool regress(const Neighbour* window, std::size_t count);

  Arena& arena_;
  const FitSpace& fit_;
  Slopes* into_ = nullptr;
  Neighbour* neighbours_ = arena_.take<Neighbour>(kMostPoints);
  std::size_t size_ = 0;
  Vectors window_{fit_.variables.kernels(), 2 * (fit_.size() + 1)};  // a number for each point
  double* design_ = window_.take(arena_, fit_.size());               // and then its Q^T
  double* inverse_ = fit_.variables.take(arena_, fit_.size());       // R^-T
  double* influences_ = window_.take(arena_, fit_.size());           // of each point on each slope

  double* point_ = arena_.take<double>(fit_.options.dimension);
  double* offset_ = fit_.variables.take(arena_);
  double* change_ = fit_.outputs.take(arena_);
};

}  // namespace pasde::detail
