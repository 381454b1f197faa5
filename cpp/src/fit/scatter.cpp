#include "fit/scatter.hpp"

#include "fit/loss.hpp"

namespace pasde::detail {
namespace {

// A fit can always pass through as many rows as it has variables. The sandwich rests on the others
// that lie in the quadratic part of the loss, and needs this share of the spare rows there.
constexpr double kLeastInliers = 0.1;
// With a lower mean weight, the few rows that the fit passes through would outweigh all the rest.
constexpr double kLeastWeight = 1.0 / 3.0;
// Among fewer spare rows, an ordinary one often carries half of the variance.
constexpr std::size_t kRowsToSpotOutlier = 10;

bool counts(const FitSpace& fit, const Slopes& slopes, std::size_t k) {
  bool varies = slopes.residuals[k] != 0.0;
  for (std::size_t i = 0; !varies && i < fit.size(); ++i) {
    varies = fit.outputs.row(slopes.rows, i)[k] != 0.0;
  }
  return varies;
}

}  // namespace

// Huber's sandwich (Robust Statistics, 1981, section 7.6), for the influence psi of a residual:
// K^2 (sum of psi^2 / freedom) / (mean of psi')^2, times the mean weight since J^T W J has that in
// it. Without a loss it is the sum of squares for each degree of freedom.
Scatter::Scatter(const FitSpace& fit, const Slopes& slopes, const double* residuals,
                 std::size_t fitted) {
  double squares = 0.0;
  double largest_damped = 0.0;
  double weights = 0.0;
  double slope_sum = 0.0;
  double slope_squares = 0.0;
  for (std::size_t k = 0; k < fit.outputs.size(); ++k) {
    if (!counts(fit, slopes, k)) continue;
    const auto [weight, slope] =
        k < fit.options.n_residuals ? influence_of(fit.options, residuals[k]) : Influence{};
    const double psi_squared = square(weight * residuals[k]);
    ++rows;
    squares += psi_squared;
    if (weight < 0.5) largest_damped = std::max(largest_damped, psi_squared);
    weights += weight;
    slope_sum += slope;
    slope_squares += square(slope);
  }
  freedom = rows - std::min(rows, fitted);
  const auto n = static_cast<double>(rows);
  const auto p = static_cast<double>(fitted);
  if (freedom == 0 || slope_sum - p < kLeastInliers * (n - p) || weights < kLeastWeight * n) return;
  const double mean_slope = slope_sum / n;
  const double correction = 1.0 + (p / n * ((slope_squares / n / square(mean_slope)) - 1.0));
  variance = square(correction / mean_slope) * (weights / n) * squares / (n - p);
  outlier_pulls = freedom >= kRowsToSpotOutlier && largest_damped > 0.5 * squares;
}

}  // namespace pasde::detail
