#pragma once

#include "fit/slopes.hpp"

namespace pasde::detail {

// How widely the measurements scatter about the model.
struct Scatter {
  // `residuals` are those of a point near the slopes', at which `fitted` numbers were free.
  Scatter(const FitSpace& fit, const Slopes& slopes, const double* residuals, std::size_t fitted);
  Scatter() = default;

  std::size_t rows = 0;     // that count: not those whose residual is 0 whatever the variables are
  std::size_t freedom = 0;  // the rows to spare
  // s^2, by which (J^T W J)^-1 becomes a covariance. NaN if the rows cannot show it.
  double variance = kNaN;
  bool outlier_pulls = false;  // one that the loss has damped is still most of the variance
};

}  // namespace pasde::detail
