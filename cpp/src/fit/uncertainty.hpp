#pragma once

#include "pasde/optimizer.hpp"
#include "variables/space.hpp"

namespace pasde::detail {

struct FittedPoint {
  const double* x;  // the caller's; null if there is none
  double sum_of_squares;
  std::size_t n_residuals;
  const double* normal_matrix;  // as Method::normal_matrix gives it
};

// See Optimizer::uncertainty. It works in the three arrays, and needs no other memory.
// `covariance` may be null if the normal matrix is.
void estimate_uncertainty(const Space& space, const FittedPoint& fit, double* deviations,
                          double* covariance, Determination* determinations);

}  // namespace pasde::detail
