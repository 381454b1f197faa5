#include "linalg/covariance.hpp"

namespace pasde::detail {

Covariance::Covariance(Arena& arena, const Kernels& kernels, std::size_t dimension)
    : arena_(arena), vectors_(kernels, dimension), rows_(is_full(dimension) ? dimension : 0) {}

void Covariance::reset(const double* deviations) {
  block_size_ = 0;
  vectors_.set_diagonal(matrix_, rows_, 0.0);
  for (std::size_t j = 0; j < vectors_.size(); ++j) {
    variances_[j] = deviations == nullptr ? 0.0 : deviations[j] * deviations[j];
    vectors_.row(matrix_, rows_ == 0 ? 0 : j)[j] = variances_[j];
  }
  vectors_.set_diagonal(axes_, rows_, 1.0);
  transpose();
}

void Covariance::scale(double factor) {
  flush();
  for (std::size_t j = 0; j < std::max<std::size_t>(rows_, 1); ++j) {
    vectors_.scale(vectors_.row(matrix_, j), factor);
  }
}

void Covariance::add(double weight, const double* x) {
  if (rows_ == 0) {
    for (std::size_t j = 0; j < vectors_.size(); ++j) matrix_[j] += weight * x[j] * x[j];
    return;
  }
  vectors_.copy(vectors_.row(block_, block_size_), x);
  block_weights_[block_size_] = weight;
  if (++block_size_ == kBlock) flush();
}

void Covariance::flush() {
  if (block_size_ == 0) return;
  vectors_.add_outer_products(matrix_, block_weights_.data(), block_, block_size_);
  block_size_ = 0;
}

bool Covariance::decompose() {
  flush();
  if (rows_ == 0) {
    vectors_.copy(variances_, matrix_);
  } else if (!eigen_.solve(matrix_, rows_, variances_, axes_)) {
    return false;
  }
  const double floor = kLeastVariance * vectors_.largest(variances_);
  for (std::size_t j = 0; j < vectors_.size(); ++j) variances_[j] = std::max(variances_[j], floor);
  transpose();
  return true;
}

void Covariance::transpose() {
  for (std::size_t i = 0; i < rows_; ++i) {
    for (std::size_t j = 0; j < rows_; ++j) {
      vectors_.row(transposed_, j)[i] = vectors_.row(axes_, i)[j];
    }
  }
}

void Covariance::project(double* out, const double* x) const {
  if (rows_ == 0) {
    vectors_.copy(out, x);
    return;
  }
  vectors_.combine_rows(out, nullptr, x, transposed_, rows_);
}

void Covariance::add_back(double* out, const double* start, const double* coordinates) const {
  if (rows_ == 0) {
    const double one = 1.0;
    vectors_.combine_rows(out, start, &one, coordinates, 1);
  } else {
    vectors_.combine_rows(out, start, coordinates, axes_, rows_);
  }
}

void Covariance::transfer(Stream& stream) {
  vectors_.transfer(stream, matrix_, std::max<std::size_t>(rows_, 1));
  vectors_.transfer(stream, axes_, rows_);
  vectors_.transfer(stream, variances_);
  stream.bounded(block_size_, rows_ > 0 ? kBlock - 1 : 0);
  stream.array(block_weights_.data(), block_size_);
  vectors_.transfer(stream, block_, block_size_);
  transpose();
}

}  // namespace pasde::detail
