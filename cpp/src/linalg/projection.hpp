#pragma once

#include "support/portable_math.hpp"
#include "support/vectors.hpp"

namespace pasde::detail {

// Moves a point the shortest way into half-spaces that are given one at a time: the dual method of
// Goldfarb and Idnani, for the identity as Hessian.
class Projection {
 public:
  Projection(Arena& arena, const Kernels& kernels, std::size_t dimension);

  // In exact arithmetic, enforcing the most violated in turn ends. Rounding can make it cycle.
  [[nodiscard]] std::size_t most_turns(std::size_t per_variable = 6) const {
    constexpr std::size_t kSpare = 20;
    return (per_variable * vectors_.size()) + kSpare;
  }

  void clear() { count_ = 0; }
  // Makes normal . point <= limit hold, and keeps the earlier half-spaces that still bind.
  // False if it contradicts those.
  bool enforce(double* point, const double* normal, double limit, std::size_t label);

  // Clears, and enforces normal i . point <= limits[i] for all i, with i as the label. False if
  // they contradict each other, or take the point further than `farthest` from the origin.
  bool enforce_all(double* point, const double* normals, const double* limits, std::size_t count,
                   double farthest = kInfinity);

  // The binding half-spaces.
  [[nodiscard]] std::size_t count() const { return count_; }
  [[nodiscard]] std::size_t label(std::size_t i) const { return labels_[i]; }
  [[nodiscard]] double multiplier(std::size_t i) const { return multipliers_[i]; }

 private:
  // Relative sizes that are rounding: of a normal's part across the others, and of a violation.
  static constexpr double kDependent = 1e-10;
  static constexpr double kMet = 1e-11;

  double split(const double* normal);
  void append(double length);
  void drop(std::size_t i);

  Arena& arena_;
  Vectors vectors_;
  std::size_t count_ = 0;
  // Orthonormal rows that span the binding normals.
  double* basis_ = vectors_.take(arena_, vectors_.size());
  // Row i: binding normal i in that basis.
  double* factor_ = vectors_.take(arena_, vectors_.size());
  double* along_ = vectors_.take(arena_);   // the parts of a new normal: in that basis,
  double* across_ = vectors_.take(arena_);  // and at right angles to it
  double* shift_ = vectors_.take(arena_);   // how fast each multiplier falls as the new one grows
  double* multipliers_ = vectors_.take(arena_);
  std::size_t* labels_ = arena_.take<std::size_t>(vectors_.size());
};

}  // namespace pasde::detail
