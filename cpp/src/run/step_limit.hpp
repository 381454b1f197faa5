#pragma once

#include "variables/space.hpp"

namespace pasde::detail {

// Options::max_step: the neighbourhood of the recommended point that every asked point lies in.
class StepLimit {
 public:
  StepLimit(Arena& arena, const Space& space, const Options& options);

  // Refuses a variable that has no range to take a share of, or that could never move.
  static Status check(const Options& options, std::size_t index);

  [[nodiscard]] bool active() const { return share_ > 0.0; }
  // On one of the caller's points, or with null on the middle of the box.
  void centre_on(const double* x);
  // Shortens the step from the centre until it is allowed. False if it already was.
  bool pull_in(double* row) const { return active() && shorten(row); }

 private:
  bool shorten(double* row) const;
  void find_limits(std::size_t j);
  [[nodiscard]] bool allows(double coordinate, std::size_t j) const;

  const Space& space_;
  double share_;
  double* centres_;  // the caller's values, one for each coordinate
  double* centre_row_;
  double* low_;  // coordinates
  double* high_;
  bool centred_ = false;
};

}  // namespace pasde::detail
