#include "searches/quasi_newton/metric.hpp"

#include "support/portable_math.hpp"

namespace pasde::detail {
namespace {

constexpr double kLeastCurvature = 0.3;    // of that expected; Powell's own is 0.2
constexpr double kSteepestTangent = 10.0;  // of the angle between a step and the slopes' change
// The power of a lengthening that all directions share, and limits on what one step may do to them.
constexpr double kSharedPower = 0.4;
constexpr double kLeastShared = 0.3;
constexpr double kMostShared = 20.0;

}  // namespace

Metric::Metric(Arena& arena, const Vectors& vectors, std::size_t n_constraints)
    : arena_(arena),
      vectors_(vectors),
      full_(vectors.size() <= kLargestFull),
      outputs_(1 + n_constraints) {}

void Metric::reset(const double* lengths) {
  if (full_) vectors_.set_diagonal(directions_, vectors_.size(), 0.0);
  for (std::size_t i = 0; i < vectors_.size(); ++i) {
    vectors_.row(directions_, full_ ? i : 0)[i] = lengths[i];
  }
}

void Metric::adopt(const double* directions, double longest) {
  double given = 0.0;
  for (std::size_t i = 0; i < vectors_.size(); ++i) {
    given = std::max(given, vectors_.largest(vectors_.row(directions, i)));
  }
  for (std::size_t i = 0; is_positive(given) && i < vectors_.size(); ++i) {
    vectors_.copy(vectors_.row(directions_, i), vectors_.row(directions, i));
    vectors_.scale(vectors_.row(directions_, i), longest / given);
  }
}

double Metric::reach(std::size_t i) const {
  return full_ ? vectors_.largest(direction(i)) : directions_[i];
}

void Metric::add_direction(double* x, std::size_t i, double weight) const {
  if (full_) {
    vectors_.add(x, weight, direction(i));
  } else {
    x[i] += weight * directions_[i];
  }
}

void Metric::to_variables(double* out, const double* local) const {
  vectors_.clear(out);
  if (full_) vectors_.add_rows(out, local, directions_, vectors_.size());
  for (std::size_t j = 0; !full_ && j < vectors_.size(); ++j) out[j] = local[j] * directions_[j];
}

void Metric::lagrangian(double* out, const double* multipliers) const {
  vectors_.copy(out, slopes(0));
  vectors_.add_rows(out, multipliers + 1, slopes(1), outputs_ - 1);
}

void Metric::leave(const double* multipliers) { lagrangian(last_slopes_, multipliers); }

void Metric::arrive(const double* local, double alpha) {
  vectors_.copy(last_step_, local);
  vectors_.scale(last_step_, alpha);
}

void Metric::stretch(std::size_t i, double factor) {
  if (full_) {
    vectors_.scale(vectors_.row(directions_, i), factor);
  } else {
    directions_[i] *= factor;
  }
  for (std::size_t k = 0; k < outputs_; ++k) slopes(k)[i] *= factor;
  last_slopes_[i] *= factor;
  last_step_[i] /= factor;
}

void Metric::shear(const double* tangent, const double* bend, double by) {
  for (std::size_t i = 0; i < vectors_.size(); ++i) {
    vectors_.add(vectors_.row(directions_, i), by * vectors_.dot(tangent, direction(i)), bend);
  }
}

// The BFGS update in product form, equation A5.
void Metric::learn(const double* multipliers, double alpha, bool first) {
  const double* step = last_step_;
  lagrangian(change_, multipliers);
  vectors_.subtract(change_, change_, last_slopes_);
  double length2 = vectors_.dot(step, step);
  double curvature = vectors_.dot(step, change_);
  const auto blend = [&](double kept, double curvature_of_rest) {
    vectors_.scale(change_, kept);
    vectors_.add(change_, (1.0 - kept) * curvature_of_rest / length2, step);
  };
  // Powell's damping: flat or negative curvature lengthens a direction, but only so much.
  const double expected = length2 / std::max(alpha, 1.0);
  if (const double least = kLeastCurvature * expected; curvature < least) {
    blend((expected - least) / (expected - curvature), expected);
    curvature = least;
  }
  // A change almost at right angles to the step would lengthen it without limit.
  const double tangent2 = (vectors_.dot(change_, change_) * length2 / square(curvature)) - 1.0;
  if (tangent2 > square(kSteepestTangent)) blend(kSteepestTangent / std::sqrt(tangent2), curvature);
  if (!is_positive(curvature) || !is_positive(length2)) return;

  // BFGS is slow to lengthen directions, so all of them share in a lengthening of this one.
  if (const double ratio = length2 / curvature; first || ratio > 1.0) {
    const double shared = first ? ratio : portable_pow(ratio, kSharedPower);
    const double factor = std::sqrt(clip(shared, kLeastShared, kMostShared));
    for (std::size_t i = 0; i < vectors_.size(); ++i) stretch(i, factor);
    vectors_.scale(change_, factor);
    length2 /= square(factor);
  }

  to_variables(moved_, step);
  vectors_.scale(change_, -1.0 / curvature);
  vectors_.add(change_, 1.0 / (std::sqrt(length2) * std::sqrt(curvature)), step);
  for (std::size_t i = 0; i < vectors_.size(); ++i) {
    vectors_.add(vectors_.row(directions_, i), change_[i], moved_);
  }
  for (std::size_t k = 0; k < outputs_; ++k) {
    vectors_.add(slopes(k), vectors_.dot(step, slopes(k)), change_);
  }
}

void Metric::transfer(Stream& stream) {
  vectors_.transfer(stream, directions_, full_ ? vectors_.size() : 1);
  vectors_.transfer(stream, last_step_);
  vectors_.transfer(stream, last_slopes_);
}

}  // namespace pasde::detail
