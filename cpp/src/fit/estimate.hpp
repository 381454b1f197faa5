#pragma once

#include "fit/directions.hpp"
#include "fit/scatter.hpp"
#include "pasde/optimizer.hpp"

namespace pasde::detail {

// What slopes say about a fit: where its optimum is, and how well the data fix each variable there.
class Estimate {
 public:
  // The largest relative error of the slopes that still gives a bar. The bar's own error is much
  // smaller, as only a part of theirs bears on it.
  static constexpr double kUsableError = 0.3;

  Estimate(Arena& arena, const FitSpace& fit) : arena_(arena), fit_(fit) {}

  // The slopes must outlast all later calls. `scratch` has a row of outputs for each variable.
  void analyse(const Slopes& slopes, double* scratch);
  // Needed for `band`, and costly.
  void find_band();

  [[nodiscard]] const FitSpace& fit() const { return fit_; }
  [[nodiscard]] const Slopes& slopes() const { return *slopes_; }
  [[nodiscard]] const Directions& directions() const { return directions_; }
  // The relative error of the slopes in the worst direction, or 1 if that is not known.
  [[nodiscard]] double error() const { return error_; }
  [[nodiscard]] Determination state(std::size_t i) const { return states_[i]; }
  // The best point within the bounds.
  [[nodiscard]] const double* optimum() const { return optimum_; }
  // At the optimum, or else at the slopes' own point.
  [[nodiscard]] const Scatter& scatter(bool at_optimum = true) const {
    return at_optimum ? scatter_ : scatter_here_;
  }
  // The factor of the covariance. NaN if it is not known.
  [[nodiscard]] double variance(bool at_optimum = true) const;
  // The signal of a move by one standard deviation, or a guess at it.
  [[nodiscard]] double deviation() const { return deviation_; }
  // These two are for a variance of 1: (J^T W J)^-1, and the deviation of each fitted residual.
  [[nodiscard]] double covariance(std::size_t a, std::size_t b) const;
  [[nodiscard]] const double* band() const { return band_; }

  // J (to - from), until the next call. Null if the points differ in a discrete variable.
  [[nodiscard]] const double* change(const double* from, const double* to) const;
  // The signal of that move, or infinity.
  [[nodiscard]] double distance(const double* from, const double* to) const;
  // Of a point from that of the slopes. Its residuals, unless they are null, put them to the test.
  struct Departure {
    double distance;
    double drift;  // by what share the slopes may differ there
  };
  [[nodiscard]] Departure departure(const double* point, const double* residuals) const;

 private:
  void rate_scatter(std::size_t fitted);
  void find_undetermined();
  void fix_on_bounds();
  void drop_rough_bars();
  // The variable that the step takes furthest past a bound, if by over so many deviations.
  [[nodiscard]] std::size_t furthest_out(const double* roots, double deviations, bool any) const;
  void hold(std::size_t i, double* roots);
  double conjugate(std::size_t i, const double* roots) const;

  Arena& arena_;
  const FitSpace& fit_;
  const Vectors& variables_ = fit_.variables;
  const Slopes* slopes_ = nullptr;
  Directions directions_{arena_, fit_};
  double* weights_ = fit_.outputs.take(arena_);
  // Rows whose outer products add up to the covariance. Unlike that, they keep the digits of an
  // ill-conditioned fit.
  double* roots_ = variables_.take(arena_, fit_.size());
  double* step_ = variables_.take(arena_);  // of Gauss and Newton
  double* optimum_ = arena_.take<double>(fit_.options.dimension);
  Determination* states_ = arena_.take<Determination>(fit_.size());
  double* band_ = fit_.outputs.take(arena_);
  Scatter scatter_;
  Scatter scatter_here_;
  double deviation_ = 0.0;
  double error_ = 1.0;

  double* held_roots_ = variables_.take(arena_, fit_.size());
  double* parts_ = variables_.take(arena_);
  double* direction_ = variables_.take(arena_);
  double* change_ = fit_.outputs.take(arena_);
};

}  // namespace pasde::detail
