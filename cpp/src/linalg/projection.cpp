#include "linalg/projection.hpp"

namespace pasde::detail {

Projection::Projection(Arena& arena, const Kernels& kernels, std::size_t dimension)
    : arena_(arena), vectors_(kernels, dimension) {}

// Returns the length of the part across. Gram-Schmidt needs two passes to stay orthogonal.
double Projection::split(const double* normal) {
  vectors_.copy(across_, normal);
  vectors_.clear(along_);
  for (int pass = 0; pass < 2; ++pass) {
    for (std::size_t i = 0; i < count_; ++i) {
      const double part = vectors_.dot(across_, vectors_.row(basis_, i));
      vectors_.add(across_, -part, vectors_.row(basis_, i));
      along_[i] += part;
    }
  }
  vectors_.copy(shift_, along_);
  for (std::size_t i = count_; i-- > 0;) {
    const double* row = vectors_.row(factor_, i);
    shift_[i] /= row[i];
    for (std::size_t k = 0; k < i; ++k) shift_[k] -= shift_[i] * row[k];
  }
  return vectors_.norm(across_);
}

void Projection::append(double length) {
  along_[count_] = length;
  vectors_.copy(vectors_.row(factor_, count_), along_);
  vectors_.scale(across_, 1.0 / length);
  vectors_.copy(vectors_.row(basis_, count_++), across_);
}

// Givens rotations make the factor triangular again.
void Projection::drop(std::size_t i) {
  for (--count_; i < count_; ++i) {
    labels_[i] = labels_[i + 1];
    multipliers_[i] = multipliers_[i + 1];
    double* row = vectors_.row(factor_, i);
    vectors_.copy(row, vectors_.row(factor_, i + 1));
    const double length = std::sqrt(square(row[i]) + square(row[i + 1]));
    const auto rotate = [c = row[i] / length, s = row[i + 1] / length](double& a, double& b) {
      const double turned = (c * a) + (s * b);
      b = (c * b) - (s * a);
      a = turned;
    };
    rotate(row[i], row[i + 1]);
    for (std::size_t later = i + 2; later <= count_; ++later) {
      rotate(vectors_.row(factor_, later)[i], vectors_.row(factor_, later)[i + 1]);
    }
    for (std::size_t j = 0; j < vectors_.size(); ++j) {
      rotate(vectors_.row(basis_, i)[j], vectors_.row(basis_, i + 1)[j]);
    }
  }
}

bool Projection::enforce(double* point, const double* normal, double limit, std::size_t label) {
  double multiplier = 0.0;
  while (true) {
    const double length = split(normal);
    const bool independent =
        count_ < vectors_.size() && length > kDependent * vectors_.norm(normal);
    const double excess = vectors_.dot(normal, point) - limit;
    double step = independent ? excess / square(length) : kInfinity;
    std::size_t blocker = count_;
    for (std::size_t i = 0; i < count_; ++i) {
      if (shift_[i] > 0.0 && multipliers_[i] / shift_[i] < step) {
        step = multipliers_[i] / shift_[i];
        blocker = i;
      }
    }
    if (!(step < kInfinity)) return false;
    if (independent) vectors_.add(point, -step, across_);
    for (std::size_t i = 0; i < count_; ++i) multipliers_[i] -= step * shift_[i];
    multiplier += step;
    if (blocker == count_) {
      labels_[count_] = label;
      multipliers_[count_] = multiplier;
      append(length);
      return true;
    }
    drop(blocker);
  }
}

bool Projection::enforce_all(double* point, const double* normals, const double* limits,
                             std::size_t count, double farthest) {
  clear();
  for (std::size_t turns_left = most_turns(); turns_left > 0; --turns_left) {
    double worst = kMet * vectors_.norm(point);
    std::size_t label = count;
    for (std::size_t i = 0; i < count; ++i) {
      const double* normal = vectors_.row(normals, i);
      const double excess = vectors_.dot(normal, point) - limits[i];
      if (!(excess > 0.0) || excess <= worst * vectors_.norm(normal)) continue;
      worst = excess / vectors_.norm(normal);
      label = i;
    }
    if (label == count) return true;
    if (!enforce(point, vectors_.row(normals, label), limits[label], label)) return false;
    if (!(vectors_.norm(point) <= farthest)) return false;
  }
  return false;
}

}  // namespace pasde::detail
