#pragma once

#include <cassert>

#include "variables/space.hpp"

namespace pasde::detail {

// Options::max_step: the neighbourhood of the recommended point that every asked point lies in.
class StepLimit {
 public:
  StepLimit(Arena& arena, const Space& space, const Options& options)
      : arena_(arena), space_(space), share_(options.max_step) {}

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

  Arena& arena_;
  const Space& space_;
  double share_;
  std::size_t size_ = active() ? space_.box().dimension : 0;
  double* centres_ = arena_.take<double>(size_);  // the caller's values, one for each coordinate
  double* centre_row_ = arena_.take<double>(size_);
  double* low_ = arena_.take<double>(size_);  // coordinates
  double* high_ = arena_.take<double>(size_);
  bool centred_ = false;
};

}  // namespace pasde::detail
