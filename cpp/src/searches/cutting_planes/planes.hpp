#pragma once

#include "linalg/projection.hpp"

namespace pasde::detail {

// Tangent planes of the objective. The highest of them at each point is a model that has kinks.
class Planes {
 public:
  // The best point so far, which steps start from.
  struct Centre {
    const double* x;
    double value;
  };

  struct Limits {
    double radius;
    double margin;  // to keep from planes that are far steeper than the centre's
  };

  Planes(Arena& arena, const Kernels& kernels, std::size_t dimension);

  void clear() { count_ = next_ = at_centre_ = 0; }
  // When full it replaces the oldest, but never the centre's own. Returns the plane's place.
  std::size_t add(const double* x, double value, const double* slopes, bool at_centre);
  // How far below the centre a plane is taken to pass.
  [[nodiscard]] double depth(std::size_t place, const Centre& centre) const;

  // A step, within the limits and the box, to about the lowest point of the model. Returns the gain
  // that it promises, or 0 if there is none. The search for that gain begins at `guess`.
  double find_step(const Centre& centre, const Limits& limits, double guess, double* step);

  void transfer(Stream& stream);

 private:
  // A label is a plane's place, or count_ + j for a bound on variable j.
  static constexpr std::size_t kNoLabel = SIZE_MAX;
  [[nodiscard]] double allowed_rise(std::size_t place, double gain) const;
  [[nodiscard]] std::size_t most_violated(const double* x) const;
  bool enforce(const double* x, std::size_t label);
  bool reach_level(const double* x, double gain, double radius);

  Arena& arena_;
  Vectors vectors_;
  std::size_t capacity_;
  Projection projection_{arena_, vectors_.kernels(), vectors_.size()};
  double* points_ = vectors_.take(arena_, capacity_);
  double* slopes_ = vectors_.take(arena_, capacity_);
  double* values_ = arena_.take<double>(capacity_);
  double* steepness_ = arena_.take<double>(capacity_);
  double* depths_ = arena_.take<double>(capacity_);
  double* rises_ = arena_.take<double>(capacity_);  // of each plane along step_
  double* allowed_rises_ = arena_.take<double>(capacity_);
  double* step_ = vectors_.take(arena_);
  double* scratch_ = vectors_.take(arena_);
  std::size_t count_ = 0;
  std::size_t next_ = 0;
  std::size_t at_centre_ = 0;
};

}  // namespace pasde::detail
