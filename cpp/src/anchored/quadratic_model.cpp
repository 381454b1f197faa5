#include "anchored/quadratic_model.hpp"

#include <algorithm>
#include "anchored/tune.hpp"

namespace pasde::detail {
namespace {

constexpr std::size_t kLargestFull = 24;  // above this dimension there are no cross terms
constexpr std::size_t kBlock = 32;        // points added to the normal equations at a time

}  // namespace

std::size_t QuadraticModel::terms(bool full) const {
  const std::size_t d = vectors_.size();
  return full ? (d + 1) * (d + 2) / 2 : (2 * d) + 1;
}

QuadraticModel::QuadraticModel(Arena& arena, const Workspace& workspace, const Axes& axes,
                               bool enabled)
    : workspace_(workspace),
      axes_(axes),
      vectors_(workspace.kernels, workspace.box.dimension),
      most_terms_(enabled && vectors_.size() <= SymmetricEigen::kLargest
                      ? terms(vectors_.size() <= TUNE(fulld, kLargestFull))
                      : 0),
      capacity_(most_terms_ == 0 ? 0 : TUNE(acap, 4) * most_terms_ + TUNE(acap0, 100)),
      rows_(most_terms_ == 0 ? 0 : vectors_.size()),
      archive_(arena.take_with_rows<Member>(capacity_, vectors_.stride())),
      centre_(vectors_.take(arena)),
      slopes_(vectors_.take(arena)),
      curvatures_(vectors_.take(arena)),
      to_model_(vectors_.take(arena, rows_)),
      from_model_(vectors_.take(arena, rows_)),
      scales_(vectors_.take(arena)),
      offset_(vectors_.take(arena)),
      z_(vectors_.take(arena)),
      hessian_(vectors_.take(arena, rows_)),
      rotation_(vectors_.take(arena, rows_)),
      neighbours_(arena.take<Neighbour>(capacity_)),
      design_(arena.take<double>(kBlock * padded(most_terms_ + 1))),
      normal_(arena.take<double>((most_terms_ + 1) * padded(most_terms_ + 1))),
      coefficients_(arena.take<double>(padded(most_terms_ + 1))),
      weights_(arena.take<double>(kBlock)) {}

void QuadraticModel::archive(const Member& evaluated) {
  if (capacity_ == 0 || !std::isfinite(evaluated.fitness.value)) return;
  archive_[next_].copy_from(evaluated, vectors_.stride());
  size_ = std::max(size_, next_ + 1);
  next_ = (next_ + 1) % capacity_;
}

void QuadraticModel::forget() {
  size_ = next_ = 0;
  fitted_ = false;
}

void QuadraticModel::whiten(double* z, const double* row) const {
  vectors_.subtract(offset_, row, centre_);
  axes_.project(z, offset_);
  for (std::size_t j = 0; j < rows_; ++j) z[j] *= scales_[j];
}

// Leaves them from best to worst, and scales the axes so that their median distance is 1.
std::size_t QuadraticModel::choose_neighbours(std::size_t wanted, const Ranking& ranking) {
  const double* variances = axes_.variances();
  for (std::size_t j = 0; j < rows_; ++j) {
    scales_[j] = 1.0 / std::sqrt(std::max(variances[j], 1e-14 * variances[rows_ - 1]));
  }
  std::size_t count = 0;
  for (std::uint32_t i = 0; i < size_; ++i) {
    if (ranking.excess(archive_[i].fitness) > 0.0) continue;
    whiten(z_, archive_[i].row);
    neighbours_[count++] = {clip(vectors_.dot(z_, z_), 0.0, kInfinity), i};
  }
  if (count == 0) return 0;
  std::sort(neighbours_, neighbours_ + count);
  count = std::min(count, wanted);
  const double median = std::sqrt(neighbours_[count / 2].key);
  if (!(median > 0.0)) return 0;
  vectors_.scale(scales_, 1.0 / median);
  for (std::size_t i = 0; i < count; ++i) {
    neighbours_[i].key = archive_[neighbours_[i].place].fitness.value;
  }
  std::sort(neighbours_, neighbours_ + count);
  return count;
}

bool QuadraticModel::solve_least_squares(std::size_t count, bool full) {
  const Kernels& kernels = workspace_.kernels;
  const std::size_t q = terms(full);
  const std::size_t pitch = padded(q + 1);
  const double least = neighbours_[0].key;
  const double range = neighbours_[count / 2].key - least;
  if (!(range > 0.0 && range < kInfinity)) return false;

  // The value goes in as one more column, so the last row of the factor is half the solution.
  std::fill_n(normal_, (q + 1) * pitch, 0.0);
  for (std::size_t first = 0; first < count; first += kBlock) {
    const std::size_t block = std::min(kBlock, count - first);
    for (std::size_t i = 0; i < block; ++i) {
      const Neighbour& neighbour = neighbours_[first + i];
      whiten(z_, archive_[neighbour.place].row);
      const double value = std::min((neighbour.key - least) / range, TUNE(vcap, 1e3));
      double weight = 1.0 - (TUNE(wslope, 0.9) * static_cast<double>(first + i) / static_cast<double>(count));
      weight /= 1.0 + TUNE(wrel, 0.0) * value;
      double* term = design_ + (i * pitch);
      std::fill_n(term, pitch, 0.0);
      *term++ = weight;
      for (std::size_t j = 0; j < rows_; ++j) *term++ = weight * z_[j];
      for (std::size_t j = 0; j < rows_; ++j) {
        for (std::size_t k = full ? 0 : j; k <= j; ++k) *term++ = weight * z_[j] * z_[k];
      }
      *term = weight * value;
    }
    for (std::size_t a = 0; a <= q; ++a) {
      for (std::size_t i = 0; i < block; ++i) weights_[i] = design_[(i * pitch) + a];
      kernels.add_rows(normal_ + (a * pitch), weights_, design_, block, pitch, padded(a + 1));
    }
  }

  // Cholesky, row by row. A little ridge keeps singular fits solvable.
  for (std::size_t a = 0; a <= q; ++a) {
    double* row = normal_ + (a * pitch);
    std::fill_n(coefficients_, pitch, 0.0);
    for (std::size_t b = 0; b < a; ++b) {
      const double* earlier = normal_ + (b * pitch);
      coefficients_[b] = (row[b] - kernels.dot(coefficients_, earlier, padded(b))) / earlier[b];
    }
    if (a == q) break;
    const double pivot = (row[a] * (1.0 + TUNE(ridge, 1e-9))) + 1e-12 - kernels.dot(coefficients_, coefficients_, padded(a));
    if (!(pivot > 0.0)) return false;
    coefficients_[a] = std::sqrt(pivot);
    std::copy_n(coefficients_, pitch, row);
  }
  for (std::size_t a = q; a-- > 0;) {
    const double* row = normal_ + (a * pitch);
    const double solved = coefficients_[a] /= row[a];
    for (std::size_t b = 0; b < a; ++b) coefficients_[b] -= solved * row[b];
  }
  return true;
}

bool QuadraticModel::diagonalise(bool full) {
  const double* gradient = coefficients_ + 1;
  const double* second = gradient + rows_;
  std::fill_n(hessian_, rows_ * vectors_.stride(), 0.0);
  std::fill_n(rotation_, rows_ * vectors_.stride(), 0.0);
  for (std::size_t j = 0; j < rows_; ++j) {
    for (std::size_t k = full ? 0 : j; k <= j; ++k, ++second) {
      vectors_.row(hessian_, j)[k] += *second;
      vectors_.row(hessian_, k)[j] += *second;
    }
    curvatures_[j] = vectors_.row(hessian_, j)[j];
    vectors_.row(rotation_, j)[j] = 1.0;
  }
  if (full && !axes_.eigen().solve(hessian_, rows_, curvatures_, rotation_)) return false;

  for (std::size_t k = 0; k < rows_; ++k) {
    const double* direction = vectors_.row(rotation_, k);
    slopes_[k] = 0.0;
    for (std::size_t j = 0; j < rows_; ++j) {
      slopes_[k] += direction[j] * gradient[j];
      z_[j] = direction[j] / scales_[j];
    }
    vectors_.clear(vectors_.row(from_model_, k));
    axes_.add_back(vectors_.row(from_model_, k), z_);
    for (std::size_t j = 0; j < rows_; ++j) z_[j] = direction[j] * scales_[j];
    vectors_.clear(offset_);
    axes_.add_back(offset_, z_);
    for (std::size_t j = 0; j < rows_; ++j) vectors_.row(to_model_, j)[k] = offset_[j];
  }
  return true;
}

bool QuadraticModel::fit(const double* centre, const Ranking& ranking, double& allowance) {
  if (capacity_ == 0 || !axes_.known()) return false;
  const bool full = most_terms_ == terms(true) && size_ >= TUNE(fullat, 1.2) * most_terms_;
  const std::size_t q = terms(full);
  const std::size_t wanted = full ? q * TUNE(over, 1.6) : q * TUNE(overd, 3);
  const auto cost = static_cast<double>((q * q * (3 * wanted + q) / 6) + (size_ * (rows_ * rows_ + 400)) +
                                        (50 * rows_ * rows_ * rows_));
  if (allowance < cost) return false;
  allowance -= cost;
  vectors_.copy(centre_, centre);
  const std::size_t count = choose_neighbours(wanted, ranking);
  fitted_ = count > q && solve_least_squares(count, full) && diagonalise(full);
  return fitted_;
}

double QuadraticModel::predict(const double* row) const {
  vectors_.subtract(offset_, row, centre_);
  vectors_.clear(z_);
  vectors_.add_rows(z_, offset_, to_model_, rows_);
  for (std::size_t k = 0; k < rows_; ++k) offset_[k] = slopes_[k] + (0.5 * curvatures_[k] * z_[k]);
  return vectors_.dot(offset_, z_);
}

bool QuadraticModel::minimise(double radius, double* row) const {
  if (!fitted_) return false;
  // t_k = -slope_k / (curvature_k + shift), with the least shift that keeps t inside the radius.
  double low = std::max(0.0, -*std::min_element(curvatures_, curvatures_ + rows_));
  double high = low + (vectors_.norm(slopes_) / radius);
  const auto step_for = [&](double shift) {
    for (std::size_t k = 0; k < rows_; ++k) z_[k] = -slopes_[k] / (curvatures_[k] + shift);
    return vectors_.norm(z_);
  };
  if (step_for(low) <= radius) high = low;
  for (int i = 0; i < 24 && low < high; ++i) {
    const double middle = 0.5 * (low + high);
    (step_for(middle) <= radius ? high : low) = middle;
  }
  if (!(step_for(high) > 0.0)) return false;
  vectors_.copy(row, centre_);
  vectors_.add_rows(row, z_, from_model_, rows_);
  for (std::size_t j = 0; j < rows_; ++j) row[j] = clip(row[j], 0.0, 1.0);
  return true;
}

void QuadraticModel::transfer(Stream& stream) {
  if (capacity_ == 0) return;
  stream.bounded(size_, capacity_);
  stream.bounded(next_, std::min(size_, capacity_ - 1));
  for (std::size_t i = 0; i < size_; ++i) archive_[i].transfer(stream, workspace_.box);
  stream.flags(fitted_);
  for (double* vector : {centre_, slopes_, curvatures_}) vectors_.transfer(stream, vector);
  for (double* matrix : {to_model_, from_model_}) vectors_.transfer(stream, matrix, rows_);
}

}  // namespace pasde::detail
