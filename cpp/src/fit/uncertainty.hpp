#pragma once

#include "fit/estimate.hpp"

namespace pasde::detail {

// What a run has measured of its slopes.
struct Evidence {
  const Estimate* estimate = nullptr;
  FitRemark if_none = FitRemark::kOtherMethod;
  bool constrained = false;  // a constraint keeps the result from the estimate's optimum
};

// What the evidence supports at a run's result. See Optimizer::uncertainty and the calls after it.
class Uncertainty {
 public:
  // `options` are those in force, and the result's pointers must outlast this.
  Uncertainty(const Options& options, const Result& result, const Evidence& evidence);

  [[nodiscard]] bool has_slopes() const { return estimate_ != nullptr; }
  [[nodiscard]] FitSummary summary() const;
  // `covariance` may be null unless it has slopes. Each array of the curve may be null.
  void write(double* deviations, double* covariance, Determination* determinations) const;
  void write_curve(double* jacobian, double* band) const;

 private:
  [[nodiscard]] bool is_short_of_optimum() const;
  [[nodiscard]] FitRemark remark() const;
  [[nodiscard]] Determination state(std::size_t i) const;
  [[nodiscard]] Determination state_without_slopes(std::size_t index) const;
  [[nodiscard]] double covariance(std::size_t a, std::size_t b) const;

  const Options& options_;
  Result result_;
  const Estimate* estimate_ = nullptr;  // if it holds at the result
  FitRemark if_none_;
  bool constrained_;
  // Where the data put the variables. The result's distance from it is part of its error.
  const double* optimum_ = result_.x;
  double variance_ = kNaN;
};

}  // namespace pasde::detail
