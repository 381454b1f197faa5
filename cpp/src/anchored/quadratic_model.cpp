#include "anchored/quadratic_model.hpp"

#include <algorithm>

namespace pasde::detail {
namespace {

constexpr std::size_t kLargestWithCrossTerms = 24;
constexpr double kHighestValue = 1e3;  // in median heights, so that a cliff cannot swamp the fit

}  // namespace

std::size_t QuadraticModel::terms(bool cross_terms) const {
  return cross_terms ? (rows_ + 1) * (rows_ + 2) / 2 : (2 * rows_) + 1;
}

QuadraticModel::QuadraticModel(Arena& arena, const Workspace& workspace, bool enabled)
    : workspace_(workspace),
      vectors_(workspace.kernels, workspace.box.dimension),
      rows_(enabled && Covariance::is_full(vectors_.size()) ? vectors_.size() : 0),
      most_terms_(terms(rows_ <= kLargestWithCrossTerms)),
      capacity_(rows_ == 0 ? 0 : (4 * most_terms_) + 100),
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
      least_squares_(arena, workspace.kernels, most_terms_) {}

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

// Into z_.
void QuadraticModel::whiten(const double* row, const Covariance& axes) const {
  vectors_.subtract(offset_, row, centre_);
  axes.project(z_, offset_);
  for (std::size_t j = 0; j < rows_; ++j) z_[j] *= scales_[j];
}

// Leaves them from best to worst, and scales the axes so that their median distance is 1.
std::size_t QuadraticModel::choose_neighbours(std::size_t wanted, const Covariance& axes,
                                              const Ranking& ranking) {
  for (std::size_t j = 0; j < rows_; ++j) scales_[j] = 1.0 / std::sqrt(axes.variances()[j]);
  std::size_t count = 0;
  for (std::uint32_t i = 0; i < size_; ++i) {
    if (ranking.excess(archive_[i].fitness) > 0.0) continue;
    whiten(archive_[i].row, axes);
    neighbours_[count++] = {clip(vectors_.dot(z_, z_), 0.0, kInfinity), i};
  }
  std::sort(neighbours_, neighbours_ + count);
  count = std::min(count, wanted);
  if (count == 0 || neighbours_[count / 2].key == 0.0) return 0;
  vectors_.scale(scales_, 1.0 / std::sqrt(neighbours_[count / 2].key));
  for (std::size_t i = 0; i < count; ++i) {
    neighbours_[i].key = archive_[neighbours_[i].place].fitness.value;
  }
  std::sort(neighbours_, neighbours_ + count);
  return count;
}

// Equation A5.
const double* QuadraticModel::regress(std::size_t count, bool cross_terms, const Covariance& axes) {
  const double least = neighbours_[0].key;
  const double median_height = neighbours_[count / 2].key - least;
  if (!is_positive(median_height)) return nullptr;
  least_squares_.begin(terms(cross_terms));
  for (std::size_t rank = 0; rank < count; ++rank) {
    whiten(archive_[neighbours_[rank].place].row, axes);
    const double weight = 1.0 - (0.9 * static_cast<double>(rank) / static_cast<double>(count));
    double* term = least_squares_.next_equation();
    *term++ = weight;
    for (std::size_t j = 0; j < rows_; ++j) *term++ = weight * z_[j];
    for (std::size_t j = 0; j < rows_; ++j) {
      for (std::size_t k = cross_terms ? 0 : j; k <= j; ++k) *term++ = weight * z_[j] * z_[k];
    }
    *term = weight * std::min((neighbours_[rank].key - least) / median_height, kHighestValue);
  }
  return least_squares_.solve();
}

// Negative curvature is kept: it sends trials outward, and without it the population collapses.
bool QuadraticModel::diagonalise(const double* coefficients, bool cross_terms,
                                 const Covariance& axes) {
  const double* gradient = coefficients + 1;
  const double* second = gradient + rows_;
  vectors_.set_diagonal(hessian_, rows_, 0.0);
  vectors_.set_diagonal(rotation_, rows_, 1.0);
  for (std::size_t j = 0; j < rows_; ++j) {
    for (std::size_t k = cross_terms ? 0 : j; k <= j; ++k, ++second) {
      vectors_.row(hessian_, j)[k] += *second;
      vectors_.row(hessian_, k)[j] += *second;
    }
    curvatures_[j] = vectors_.row(hessian_, j)[j];
  }
  if (cross_terms && !axes.eigen().solve(hessian_, rows_, curvatures_, rotation_)) return false;

  for (std::size_t k = 0; k < rows_; ++k) {
    const double* direction = vectors_.row(rotation_, k);
    slopes_[k] = 0.0;
    for (std::size_t j = 0; j < rows_; ++j) {
      slopes_[k] += direction[j] * gradient[j];
      z_[j] = direction[j] / scales_[j];
    }
    vectors_.clear(vectors_.row(from_model_, k));
    axes.add_back(vectors_.row(from_model_, k), z_);
    for (std::size_t j = 0; j < rows_; ++j) z_[j] = direction[j] * scales_[j];
    vectors_.clear(offset_);
    axes.add_back(offset_, z_);
    for (std::size_t j = 0; j < rows_; ++j) vectors_.row(to_model_, j)[k] = offset_[j];
  }
  return true;
}

bool QuadraticModel::fit(const double* centre, const Covariance& axes, const Ranking& ranking,
                         double& allowance) {
  if (capacity_ == 0) return false;
  const bool cross_terms = most_terms_ == terms(true) && 5 * size_ >= 6 * most_terms_;
  const std::size_t q = terms(cross_terms);
  const std::size_t wanted = cross_terms ? q * 8 / 5 : q * 3;
  const std::size_t regression = q * q * ((3 * wanted) + q) / 6;
  const std::size_t search = size_ * ((rows_ * rows_) + 400);
  const auto cost = static_cast<double>(regression + search + (50 * rows_ * rows_ * rows_));
  if (allowance < cost) return false;
  allowance -= cost;
  vectors_.copy(centre_, centre);
  const std::size_t count = choose_neighbours(wanted, axes, ranking);
  const double* coefficients = count > q ? regress(count, cross_terms, axes) : nullptr;
  fitted_ = coefficients != nullptr && diagonalise(coefficients, cross_terms, axes);
  return fitted_;
}

double QuadraticModel::predict(const double* row) const {
  vectors_.subtract(offset_, row, centre_);
  vectors_.clear(z_);
  vectors_.add_rows(z_, offset_, to_model_, rows_);
  for (std::size_t k = 0; k < rows_; ++k) offset_[k] = slopes_[k] + (0.5 * curvatures_[k] * z_[k]);
  return vectors_.dot(offset_, z_);
}

// Equation A6, with the least shift that keeps the step inside the radius.
bool QuadraticModel::minimise(double radius, double* row) const {
  if (!fitted_) return false;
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
  if (!is_positive(step_for(high))) return false;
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
