#pragma once

#include <array>

#include "linalg/cholesky.hpp"
#include "support/random.hpp"

namespace pasde::detail {

// A Gaussian process whose prior is a Taylor series about z = 0 with random coefficients.
//
// With no noise and no terms above the second, its mean is Powell's interpolating quadratic of
// least Frobenius norm. With noise it is a regression. The higher terms let it bend, and make far
// points count for less. The data decide among these by their likelihood. All outputs share one
// kernel, so a further output costs little.
class GaussianProcess {
 public:
  GaussianProcess(Arena& arena, const Kernels& kernels, std::size_t dimension,
                  std::size_t most_points, std::size_t most_assumed, std::size_t outputs,
                  bool noisy);

  // Multiply-adds of a fit to so many points.
  static double work_to_factor(double points) {
    constexpr double kWorkForPair = 100.0;  // measured, for its covariances in all the trials
    return points * points * (points + kWorkForPair);
  }

  // Forgets what earlier fits have learned of the kernel.
  void reset();
  // Keeps the kernel the same function when the unit of z is multiplied by `factor`.
  void rescale(double factor);

  void clear() { size_ = assumed_ = 0; }
  // The first point is z = 0. Outputs must be finite.
  void add(const double* z, const double* outputs);
  [[nodiscard]] bool has_point_near(const double* z, double distance) const;
  // Tries so many changes to the kernel. False if there is too little to fit.
  bool fit(int trials, Random& random);
  [[nodiscard]] std::size_t size() const { return size_; }

  // From here on, outputs are multiplied by this power of two, which brings their changes near 1.
  [[nodiscard]] double factor() const { return factor_; }
  [[nodiscard]] const Vectors& outputs() const { return outputs_; }
  [[nodiscard]] const double* first() const { return first_; }
  // The outputs less those of the first point.
  void predict(const double* z, double* changes) const;
  // Row j has the slopes of all outputs along z_j.
  void slopes(const double* z, double* rows) const;
  // Adds the Hessian of a weighted sum of the outputs.
  void add_hessian(const double* z, const double* weights, double* hessian) const;

  // Variances are in units of an output's amplitude, which is that of its second-order term at
  // |z| = 1. This gives those of the predictions at up to kLanes points.
  void variances(const double* points, std::size_t count, double* out) const;
  [[nodiscard]] double amplitude(std::size_t output) const { return amplitudes_[output]; }
  [[nodiscard]] double noise_variance() const { return kernel_[kNoise]; }
  // From now on, variances are as if this point had been evaluated too.
  void assume(const double* z);

  void transfer(Stream& stream) { stream.array(kernel_.data(), kernel_.size()); }

 private:
  // The variances of the linear term, of each higher term against the one before, of the spline, of
  // errors that grow with the distance, and of errors of a fixed size.
  enum Parameter : std::uint8_t { kSlope, kBend, kSpline, kRough, kNoise, kParameters };
  using Kernel = std::array<double, kParameters>;

  [[nodiscard]] const double* point(std::size_t i) const { return vectors_.row(points_, i); }
  // What the kernel needs to know of one point and each of the others.
  struct Pairs {
    double* products;
    double* quadratics;  // the isotropic and the diagonal part of the second-order term
    double* splines;
  };

  void place(std::size_t i, const double* z);
  [[nodiscard]] Pairs pairs(std::size_t row) const;
  void pair_with(const double* z, const Pairs& out) const;
  static void covariances(Kernel kernel, const Pairs& pairs, std::size_t from, std::size_t to,
                          double* out);
  [[nodiscard]] double prior_variance(const double* z) const;
  static double error_variance(const Kernel& kernel, double length2, double height);
  bool normalise();
  void sketch();
  double misfit(const Kernel& kernel);
  static void keep_in_range(Kernel& kernel);
  void shift_blame(Kernel& kernel, std::size_t k, Random& random) const;
  void tune(int trials, Random& random);

  Arena& arena_;
  const Kernels& kernels_;
  Vectors vectors_;
  Vectors outputs_;
  bool noisy_;
  [[maybe_unused]] std::size_t most_points_;
  std::size_t capacity_;  // with those that are assumed
  std::size_t pitch_;     // of rows with a number for each point
  std::size_t size_ = 0;
  std::size_t assumed_ = 0;
  Kernel kernel_{};
  double factor_ = 1.0;
  Cholesky cholesky_{arena_, kernels_, capacity_};
  double* points_ = vectors_.take(arena_, most_points_);
  double* first_ = outputs_.take(arena_);
  // The changes in the outputs, until `fit` has multiplied them by K's inverse.
  double* weights_ = outputs_.take(arena_, most_points_);
  double* heights_ = arena_.take<double>(most_points_);  // the size of each point's change
  // The points' coordinates, then their squares, and then their lengths squared.
  double* transposed_ = arena_.take<double>(((2 * vectors_.size()) + 1) * pitch_);
  // Pairs for each point, and for one more.
  double* pairs_ = arena_.take<double>(3 * (most_points_ + 1) * pitch_);
  double* squares_ = vectors_.take(arena_);
  double farthest_ = 0.0;
  double* amplitudes_ = outputs_.take(arena_);
  double* sketch_ = arena_.take<double>(most_points_ * kLanes);
  double* columns_ = arena_.take<double>(capacity_ * kLanes);  // kLanes numbers for each point
  // One number for each point, and then as many for each coordinate.
  double* coefficients_ = arena_.take<double>(pitch_ * (vectors_.size() + 1));
};

}  // namespace pasde::detail
