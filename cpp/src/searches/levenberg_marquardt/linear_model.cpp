#include "searches/levenberg_marquardt/linear_model.hpp"

namespace pasde::detail {
namespace {

// Of the largest diagonal element: below it, J^T J is singular as far as rounding can tell.
constexpr double kLeastDamping = 1e-14;
constexpr double kDampingGrowth = 10.0;  // Marquardt's, for when it is singular all the same
// More's tolerance on the length. Newton's method on 1 / length meets it in a few iterations.
constexpr double kLongest = 1.1;
constexpr int kMostIterations = 20;

}  // namespace

LinearModel::LinearModel(Arena& arena, const Kernels& kernels, std::size_t variables,
                         std::size_t residuals)
    : arena_(arena), vectors_(kernels, variables), outputs_(kernels, residuals) {}

double LinearModel::predicted_gain(const double* step) const {
  outputs_.combine_rows(change_, nullptr, step, slopes_, vectors_.size());
  return -((2.0 * outputs_.dot(residuals_, change_)) + outputs_.dot(change_, change_));
}

void LinearModel::form_normal_matrix(const double* x, const double* high) {
  for (std::size_t i = 0; i < vectors_.size(); ++i) {
    const double slope = outputs_.dot(slopes(i), residuals_);
    free_[i] = (x[i] <= 0.0 && slope > 0.0) || (x[i] >= high[i] && slope < 0.0) ? 0.0 : 1.0;
    for (std::size_t k = 0; k <= i; ++k) {
      vectors_.row(normal_, k)[i] = free_[i] * free_[k] * outputs_.dot(slopes(i), slopes(k));
    }
  }
}

bool LinearModel::factor() {
  return cholesky_.factor(vectors_.size(), [&](std::size_t i, double* row) {
    std::copy(vectors_.row(normal_, i) + i, vectors_.row(normal_, i) + vectors_.size(), row + i);
    row[i] += damping_;
  });
}

// Equation A21. The step also stays in `column_`.
void LinearModel::solve(const double* residuals, double* step) const {
  std::fill_n(column_, vectors_.size() * kLanes, 0.0);
  for (std::size_t i = 0; i < vectors_.size(); ++i) {
    column_[i * kLanes] = -free_[i] * outputs_.dot(slopes(i), residuals);
  }
  cholesky_.forward(column_, kLanes);
  cholesky_.backward(column_, kLanes);
  for (std::size_t i = 0; i < vectors_.size(); ++i) step[i] = column_[i * kLanes];
}

bool LinearModel::find_step(const double* x, const double* high, double radius, double* step) {
  form_normal_matrix(x, high);
  damping_ = 0.0;
  for (std::size_t i = 0; i < vectors_.size(); ++i) {
    damping_ = std::max(damping_, kLeastDamping * vectors_.row(normal_, i)[i]);
  }
  for (int iteration = 0; iteration < kMostIterations && is_positive(damping_); ++iteration) {
    if (!factor()) {
      damping_ *= kDampingGrowth;
      continue;
    }
    solve(residuals_, step);
    const double length = vectors_.norm(step);
    if (length <= kLongest * radius) return true;
    cholesky_.forward(column_, kLanes);
    double squares = 0.0;
    for (std::size_t i = 0; i < vectors_.size(); ++i) squares += square(column_[i * kLanes]);
    damping_ += ((length / radius) - 1.0) * square(length) / squares;
  }
  return false;
}

void LinearModel::find_surprise(const double* step, const double* found) const {
  outputs_.copy(change_, residuals_);
  outputs_.add_rows(change_, step, slopes_, vectors_.size());
  outputs_.subtract(change_, found, change_);
}

// Equation A22. The factors are formed again, since a checkpoint does not hold them.
bool LinearModel::find_correction(const double* x, const double* high, const double* step,
                                  const double* found, double* correction) {
  form_normal_matrix(x, high);
  if (!factor()) return false;
  find_surprise(step, found);
  solve(change_, correction);
  return true;
}

// Broyden's update, equation A23.
void LinearModel::advance(const double* step, const double* found) {
  find_surprise(step, found);
  const double squares = vectors_.dot(step, step);
  for (std::size_t i = 0; i < vectors_.size(); ++i) {
    outputs_.add(slopes(i), step[i] / squares, change_);
  }
  outputs_.copy(residuals_, found);
}

void LinearModel::transfer(Stream& stream) {
  stream.values(damping_);
  outputs_.transfer(stream, residuals_);
  outputs_.transfer(stream, slopes_, vectors_.size());
}

}  // namespace pasde::detail
