#pragma once

#include <array>

#include "fit/fit_space.hpp"

namespace pasde::detail {

// The residuals at a centre and at two to four nodes on a line through it, taken apart into
// differences of rising order. Those of a smooth function fall with the order, until they level off
// at its noise (More and Wild, "Estimating computational noise", 2011). The nodes are not evenly
// spaced, so orthonormal polynomials take the place of their table.
class Differences {
 public:
  static constexpr std::size_t kMostNodes = 4;
  struct Node {
    double place;  // in steps from the centre
    const double* residuals;
  };
  using Nodes = std::array<Node, kMostNodes>;

  // `scratch` is a row of outputs.
  Differences(const FitSpace& fit, const double* centre, const double* weights, const Nodes& nodes,
              std::size_t count, double* scratch);

  [[nodiscard]] std::size_t order() const { return count_; }
  // The size of the difference of order k. Noise alone gives each the size that it has itself.
  [[nodiscard]] double level(std::size_t k) const { return levels_[k]; }
  // The highest level, which bounds the noise.
  [[nodiscard]] double noise() const { return levels_[count_]; }
  [[nodiscard]] bool is_flat() const { return slope_ == 0.0 && noise() == 0.0; }
  // The sizes of the slope for one step, of its error, and of its change over one step.
  [[nodiscard]] double slope() const { return slope_; }
  [[nodiscard]] double error() const { return error_; }
  [[nodiscard]] double curvature() const;

  void write_slope(double* out) const { combine(out, slope_weights_); }
  // By how much the centre's residuals differ from what the nodes alone predict.
  void write_surprise(double* out) const;

 private:
  using Weights = std::array<double, kMostNodes + 1>;  // for each node, and last for the centre
  struct Polynomial {
    Weights values;
    double slope;    // at the centre
    double leading;  // coefficient
  };

  void find_polynomials();
  void combine(double* out, const Weights& weights) const;

  const FitSpace& fit_;
  const double* centre_;
  Nodes nodes_;
  std::size_t count_;
  std::array<Polynomial, kMostNodes + 1> polynomials_{};
  std::array<double, kMostNodes + 1> levels_{};
  Weights slope_weights_{};
  double slope_ = 0.0;
  double error_ = 0.0;
};

}  // namespace pasde::detail
