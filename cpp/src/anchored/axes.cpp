#include "anchored/axes.hpp"

#include <array>
#include "anchored/tune.hpp"

namespace pasde::detail {
namespace {

constexpr std::size_t kBlock = 16;  // members taken in at a time

}  // namespace

Axes::Axes(Arena& arena, const Workspace& workspace)
    : vectors_(workspace.kernels, workspace.box.dimension),
      rows_(vectors_.size() <= SymmetricEigen::kLargest ? vectors_.size() : 0),
      eigen_(arena),
      covariance_(vectors_.take(arena, rows_)),
      axes_(vectors_.take(arena, rows_)),
      transposed_(vectors_.take(arena, rows_)),
      variances_(vectors_.take(arena)),
      mean_(vectors_.take(arena)),
      deviations_(vectors_.take(arena, rows_ > 0 ? kBlock : 0)) {}

void Axes::forget() {
  known_ = false;
  weight_ = 0.0;
  std::fill_n(covariance_, rows_ * vectors_.stride(), 0.0);
}

void Axes::update(const Population& population, const std::uint32_t* order, std::size_t count,
                  std::size_t evaluations) {
  if (rows_ == 0) return;
  const auto members = static_cast<double>(count);
  vectors_.clear(mean_);
  for (std::size_t i = 0; i < count; ++i) vectors_.add(mean_, 1.0 / members, population[order[i]].row);
  double spread = 0.0;
  for (std::size_t i = 0; i < count; ++i) {
    vectors_.subtract(deviations_, population[order[i]].row, mean_);
    spread += vectors_.dot(deviations_, deviations_);
  }
  if (!(spread > 1e-200)) return;

  // Each generation counts by its shape alone, or the early wide ones would never fade.
  const auto d = static_cast<double>(rows_);
  const double rate = std::min(TUNE(cmax, 0.5), TUNE(crate, 0.5) * members / (d * d));
  weight_ += rate * (1.0 - weight_);
  for (std::size_t j = 0; j < rows_; ++j) vectors_.scale(vectors_.row(covariance_, j), 1.0 - rate);
  std::array<double, kBlock> weights{};
  for (std::size_t first = 0; first < count; first += kBlock) {
    const std::size_t block = std::min(kBlock, count - first);
    for (std::size_t i = 0; i < block; ++i) {
      vectors_.subtract(vectors_.row(deviations_, i), population[order[first + i]].row, mean_);
    }
    const double share = rate / spread;
    for (std::size_t j = 0; j < rows_; ++j) {
      for (std::size_t i = 0; i < block; ++i) weights[i] = share * vectors_.row(deviations_, i)[j];
      vectors_.add_rows(vectors_.row(covariance_, j), weights.data(), deviations_, block);
    }
  }

  // Solving costs d^3, so it waits until the evaluations since have cost about as much.
  since_solved_ += evaluations;
  if (known_ && since_solved_ < rows_ * rows_ * TUNE(eigwait, 0.5)) return;
  since_solved_ = 0;
  if (!eigen_.solve(covariance_, rows_, variances_, axes_)) return;
  known_ = true;
  transpose();
}

void Axes::transpose() {
  for (std::size_t i = 0; i < rows_; ++i) {
    for (std::size_t j = 0; j < rows_; ++j) {
      vectors_.row(transposed_, j)[i] = vectors_.row(axes_, i)[j];
    }
  }
}

void Axes::project(double* out, const double* x) const {
  vectors_.clear(out);
  vectors_.add_rows(out, x, transposed_, rows_);
}

void Axes::add_back(double* out, const double* coordinates) const {
  vectors_.add_rows(out, coordinates, axes_, rows_);
}

void Axes::transfer(Stream& stream) {
  stream.bounded(known_, rows_ > 0);
  stream.counters(since_solved_);
  stream.values(weight_);
  vectors_.transfer(stream, covariance_, rows_);
  vectors_.transfer(stream, axes_, rows_);
  vectors_.transfer(stream, variances_, rows_ > 0 ? 1 : 0);
  transpose();
}

}  // namespace pasde::detail
