#pragma once

#include <cstddef>

#include "pasde/options.hpp"

namespace pasde::detail {

// The value of a point's options.n_residuals residuals: the sum of C^2 rho(r^2 / C^2) for the loss
// rho and C = options.f_scale. It is NaN if any of them is.
//
// `softened`, unless null, receives the roots of those terms with the signs of the residuals, so
// that a search can treat any loss as least squares. They are 0 if the value is not finite.
double sum_of_losses(const Options& options, const double* residuals, double* softened);

// The sum of the squares of the priors' residuals at x. `residuals`, unless null, receives those.
double sum_of_priors(const Options& options, const double* x, double* residuals);

// How a residual r pulls on a fit: by psi(r), which is half the slope of its loss.
struct Influence {
  double weight = 1.0;  // psi(r) / r
  double slope = 1.0;   // psi'(r)
};
Influence influence_of(const Options& options, double residual);

}  // namespace pasde::detail
