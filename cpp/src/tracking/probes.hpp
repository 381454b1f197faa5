#pragma once

#include "support/random.hpp"
#include "tracking/cost_model.hpp"

namespace pasde::detail {

// Where to try next, as an offset from the centre.
//
// Probes come in opposite pairs, which cancels the level, and the pairs take the rows of a Hadamard
// matrix, so that they cover all directions evenly.
class Probes {
 public:
  Probes(Arena& arena, const Pattern& pattern) : arena_(arena), pattern_(pattern) {}

  // Moves on to the other half of the pair, or to a new pair.
  void next(Random& random);
  void next_pair(Random& random);
  // The corner of a cube.
  void corner(double size, double* offset) const;
  // With a covariance in proportion to that of the optimum's position, as in Thompson sampling.
  // `softness` is one over the curvature along each axis.
  void shape(const CostModel& model, const double* softness, double reach, double* offset);
  // Uniform in (0, 1), and the same for both halves of a pair.
  [[nodiscard]] double chance() const;

  void transfer(Stream& stream);

 private:
  [[nodiscard]] double sign(std::size_t j) const;
  void factor_doubt(const CostModel& model);

  Arena& arena_;
  Pattern pattern_;
  double* factor_ =
      arena_.take<double>(pattern_.entries());  // of the slope's covariance on the axes
  double* signs_ = arena_.take<double>(pattern_.size());
  double* sizes_ = arena_.take<double>(pattern_.size());
  std::uint64_t count_ = 0;
  std::uint64_t flips_ = 0;  // seeds the signs of the matrix's columns
};

}  // namespace pasde::detail
