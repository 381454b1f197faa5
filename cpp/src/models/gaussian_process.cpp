#include "models/gaussian_process.hpp"

#if defined(__GNUC__) || defined(_MSC_VER)
#define PASDE_RESTRICT __restrict
#else
#define PASDE_RESTRICT
#endif

namespace pasde::detail {
namespace {

// Beside a general Hessian, the prior expects one that is a multiple of the identity, since the
// caller's coordinates are fitted to the curvature, and one that is diagonal.
constexpr double kIsotropic = 2.3;
constexpr double kDiagonal = 1.6;
constexpr double kConstant = 1e2;     // the constant term's variance, against the noise's
constexpr double kSplineSlope = 6.0;  // see pair_with
constexpr double kJitter = 1e-13;     // of the diagonal: keeps rounding from making K indefinite
constexpr double kCliff = 1e10;       // times the usual change: such a point is left out

// A smaller variance of the slopes would shrink them, and the steps with them.
constexpr double kLeastSlope = 18.0;
constexpr double kUsualNoise = 0.014;                  // where noise is expected
constexpr double kUsualRoughness = 0.1 * kUsualNoise;  // so that noise gets the blame first

// For each parameter: its range, where it starts, and what the prior charges for each factor of e.
// So the simplest kernel that fits wins, and noise needs the most proof.
struct Prior {
  double least;
  double most;
  double first;
  double price;
};
constexpr std::array<Prior, 5> kPriors{{{kLeastSlope, 1e10, kLeastSlope, 0.0},
                                        {1e-14, 3.0, 1e-5, 0.03},
                                        {1e-14, 1e3, 1e-4, 0.025},
                                        {1e-14, 1e2, 1e-10, 0.12},
                                        {1e-20, 1e4, 1e-16, 0.4}}};
// Those of log-normal priors: on the slopes, and on noise that is expected.
constexpr double kSlopeStiffness = 0.06;
constexpr double kNoiseStiffness = 0.035;

// Moves of the search for a kernel. Parameters span many decades, so all are factors, with ranges
// in e-folds or down to a least one.
constexpr double kShortestMove = 0.5;
constexpr double kMoveRange = 2.0;
constexpr double kBlameSpread = 1.5;
constexpr double kLeastKept = 0.01;  // of the parameters that are let off
constexpr std::size_t kAfreshOneIn = 4;
constexpr double kLeastGuess = 1e-4;  // of a point's squared change, for its unexplained part

double cubed_root(double square) { return square * std::sqrt(square); }

// Mostly a curvature that differs from place to place, and a little of kinks and outliers.
double roughness(double length2, double height) {
  constexpr double kMostly = 1.5;
  constexpr double kALittle = 0.1;
  return (kMostly * square(length2)) + (kALittle * length2) + (kALittle * square(height));
}

}  // namespace

GaussianProcess::GaussianProcess(Arena& arena, const Kernels& kernels, std::size_t dimension,
                                 std::size_t most_points, std::size_t most_assumed,
                                 std::size_t outputs, bool noisy)
    : arena_(arena),
      kernels_(kernels),
      vectors_(kernels, dimension),
      outputs_(kernels, outputs),
      noisy_(noisy),
      most_points_(most_points),
      capacity_(most_points + most_assumed),
      pitch_(padded(capacity_)) {}

void GaussianProcess::reset() {
  for (std::size_t k = 0; k < kParameters; ++k) kernel_[k] = kPriors[k].first;
  if (noisy_) kernel_[kNoise] = kUsualNoise;
  if (noisy_) kernel_[kRough] = kUsualRoughness;
}

void GaussianProcess::rescale(double factor) {
  kernel_[kSlope] /= square(factor);
  kernel_[kBend] *= square(factor);
  kernel_[kSpline] /= factor;
  kernel_[kNoise] /= square(square(factor));
  keep_in_range(kernel_);
}

void GaussianProcess::keep_in_range(Kernel& kernel) {
  for (std::size_t k = 0; k < kParameters; ++k) {
    kernel[k] = clip(kernel[k], kPriors[k].least, kPriors[k].most);
  }
}

void GaussianProcess::add(const double* z, const double* outputs) {
  assert(size_ < most_points_ && assumed_ == 0);
  if (size_ == 0) std::copy_n(outputs, outputs_.size(), first_);
  vectors_.copy(vectors_.row(points_, size_), z);
  double* changes = outputs_.row(weights_, size_);
  for (std::size_t k = 0; k < outputs_.size(); ++k) changes[k] = outputs[k] - first_[k];
  heights_[size_++] = outputs_.largest(changes);
}

bool GaussianProcess::has_point_near(const double* z, double distance) const {
  // Points come nearest first, so only the last few can be at about the same length.
  const double shortest = vectors_.norm(z) - distance;
  for (std::size_t i = size_; i > 0 && vectors_.norm(point(i - 1)) >= shortest; --i) {
    vectors_.subtract(squares_, z, point(i - 1));
    if (vectors_.norm(squares_) < distance) return true;
  }
  return false;
}

void GaussianProcess::place(std::size_t i, const double* z) {
  const std::size_t d = vectors_.size();
  for (std::size_t j = 0; j < d; ++j) {
    transposed_[(j * pitch_) + i] = z[j];
    transposed_[((d + j) * pitch_) + i] = square(z[j]);
  }
  transposed_[(2 * d * pitch_) + i] = vectors_.dot(z, z);
}

GaussianProcess::Pairs GaussianProcess::pairs(std::size_t row) const {
  double* first = pairs_ + (3 * row * pitch_);
  return {first, first + pitch_, first + (2 * pitch_)};
}

// The spline's term is the cubic |z - p|^3, held to 0 at the centre. A linear term in proportion to
// the farthest point makes that a covariance.
void GaussianProcess::pair_with(const double* z, const Pairs& out) const {
  const std::size_t d = vectors_.size();
  const std::size_t width = padded(size_ + assumed_);
  const double* lengths2 = transposed_ + (2 * d * pitch_);
  const double length2 = vectors_.dot(z, z);
  for (std::size_t j = 0; j < d; ++j) squares_[j] = kDiagonal * square(z[j]);
  for (std::size_t i = 0; i < width; ++i) out.quadratics[i] = kIsotropic * length2 * lengths2[i];
  kernels_.combine_rows(out.products, nullptr, z, transposed_, d, pitch_, width);
  kernels_.combine_rows(out.quadratics, out.quadratics, squares_, transposed_ + (d * pitch_), d,
                        pitch_, width);
  const double own = cubed_root(length2);
  const double linear = kSplineSlope * farthest_;
  for (std::size_t i = 0; i < width; ++i) {
    const double s = out.products[i];
    out.splines[i] = cubed_root(std::abs(length2 + lengths2[i] - (2.0 * s))) - own -
                     cubed_root(lengths2[i]) + (linear * s);
  }
}

// Equation A1. The constant term is as unknown as the noise allows.
void GaussianProcess::covariances(Kernel kernel, const Pairs& pairs, std::size_t from,
                                  std::size_t to, double* PASDE_RESTRICT out) {
  for (std::size_t k = from; k < to; ++k) {
    const double s = pairs.products[k];
    const double t = kernel[kBend] * s;
    out[k] = (kConstant * kernel[kNoise]) + pairs.quadratics[k] +
             (kernel[kSpline] * pairs.splines[k]) +
             (s * (kernel[kSlope] + (s * (1.0 + (t * (1.0 + (t * (1.0 + t))))))));
  }
}

double GaussianProcess::prior_variance(const double* z) const {
  double length2 = vectors_.dot(z, z);
  double quadratic = kIsotropic * square(length2);
  for (std::size_t j = 0; j < vectors_.size(); ++j) quadratic += kDiagonal * square(square(z[j]));
  double spline = (kSplineSlope * farthest_ * length2) - (2.0 * cubed_root(length2));
  double variance = 0.0;
  covariances(kernel_, {&length2, &quadratic, &spline}, 0, 1, &variance);
  return variance;
}

// The series ends at the fifth order, and the sixth stands for all the rest as an error.
double GaussianProcess::error_variance(const Kernel& kernel, double length2, double height) {
  const double rest = square(length2 * square(kernel[kBend] * length2));
  return kernel[kNoise] + (kernel[kRough] * roughness(length2, height)) + rest;
}

// Brings the median change, for its distance, near 1, and drops the points beyond a cliff.
bool GaussianProcess::normalise() {
  const auto steepness = [&](std::size_t i) {
    const double length = vectors_.norm(point(i));
    return heights_[i] / (length * (1.0 + length));
  };
  std::size_t count = 0;
  for (std::size_t i = 1; i < size_; ++i) {
    if (is_positive(steepness(i))) columns_[count++] = steepness(i);
  }
  std::nth_element(columns_, columns_ + (count / 2), columns_ + count);
  const double median = count == 0 ? 1.0 : columns_[count / 2];
  factor_ = factor_towards_one(median);
  outputs_.scale(first_, factor_);
  std::size_t kept = 1;
  for (std::size_t i = 1; i < size_; ++i) {
    const bool repeat = vectors_.norm(point(i)) == 0.0;
    if (!repeat && !(steepness(i) / kCliff < median)) continue;
    vectors_.copy(vectors_.row(points_, kept), point(i));
    outputs_.copy(outputs_.row(weights_, kept), outputs_.row(weights_, i));
    outputs_.scale(outputs_.row(weights_, kept), factor_);
    heights_[kept++] = heights_[i] * factor_;
  }
  size_ = kept;
  return size_ > 1;
}

// Folds any number of outputs into kLanes sums with signs that look random. Those speak for all
// when kernels are compared.
void GaussianProcess::sketch() {
  std::fill_n(sketch_, size_ * kLanes, 0.0);
  for (std::size_t k = 0; k < outputs_.size(); ++k) {
    const double sign = k < kLanes || (scramble(std::uint64_t{k}) & 1U) == 0 ? 1.0 : -1.0;
    for (std::size_t i = 0; i < size_; ++i) {
      sketch_[(i * kLanes) + (k % kLanes)] += sign * outputs_.row(weights_, i)[k];
    }
  }
}

// Factors K, and returns minus the log of the posterior, with each output's amplitude at its best.
double GaussianProcess::misfit(const Kernel& kernel) {
  const std::size_t n = size_;
  const std::size_t lanes = std::min(kLanes, outputs_.size());
  std::copy_n(sketch_, n * kLanes, columns_);
  const bool factored = cholesky_.factor(n, [&](std::size_t i, double* row) {
    covariances(kernel, pairs(i + 1), i, n, row);
    row[i] += (kJitter * row[i]) + error_variance(kernel, pairs(i + 1).products[i], heights_[i]);
  });
  if (!factored) return kInfinity;
  cholesky_.forward(columns_, kLanes);
  double total = 0.0;
  double speakers = 0.0;
  for (std::size_t k = 0; k < lanes; ++k) {
    double squares = 0.0;
    for (std::size_t i = 0; i < n; ++i) squares += square(columns_[(i * kLanes) + k]);
    if (!is_positive(squares)) continue;
    total += portable_log(squares);
    speakers += 1.0;
  }
  // The constant term is not judged: the first point's own variance is taken out.
  const double determinant = cholesky_.log_determinant() - portable_log(kConstant * kernel[kNoise]);
  const double likelihood =
      speakers == 0.0 ? 0.0 : 0.5 * (determinant + (static_cast<double>(n - 1) * total / speakers));
  double prior = kSlopeStiffness * square(portable_log(kernel[kSlope] / kLeastSlope));
  if (noisy_) prior += kNoiseStiffness * square(portable_log(kernel[kNoise] / kUsualNoise));
  for (std::size_t k = 0; k < (noisy_ ? kRough : kParameters); ++k) {
    prior += kPriors[k].price * portable_log(kernel[k]);
  }
  return likelihood + prior;
}

// Puts what the model cannot explain at one of the points down to parameter k, and less to the
// others. Small moves would not find that, as a parameter that is too small to matter shows no
// slope.
void GaussianProcess::shift_blame(Kernel& kernel, std::size_t k, Random& random) const {
  const std::size_t i = 1 + random.below(size_ - 1);
  const double length2 = pairs(i + 1).products[i];
  const Kernel effects{0.0, length2 * square(length2), cubed_root(length2),
                       roughness(length2, heights_[i]), 1.0};
  double total = 0.0;
  for (std::size_t other = 0; other < kParameters; ++other) total += kernel[other] * effects[other];
  // Now and then it guesses afresh, in case the present kernel explains far too much.
  if (random.below(kAfreshOneIn) == 0)
    total = square(heights_[i]) * portable_pow(kLeastGuess, random.uniform());
  const double kept = portable_pow(kLeastKept, random.uniform());
  for (std::size_t other = kBend; other <= kNoise; ++other) kernel[other] *= kept;
  kernel[k] = total * portable_exp(kBlameSpread * random.normal()) / effects[k];
}

// A random local search, which doubles a move for as long as it pays.
void GaussianProcess::tune(int trials, Random& random) {
  double least = misfit(kernel_);
  bool factored = true;
  std::size_t k = random.below(kParameters);
  double move = 1.0;
  for (int trial = 0; trial < trials; ++trial) {
    Kernel tried = kernel_;
    if (move == 1.0) {
      k = (k + 1) % kParameters;
      if (k != kSlope && random.below(2) == 0) {
        shift_blame(tried, k, random);
      } else {
        move = portable_exp((random.below(2) == 0 ? 1.0 : -1.0) *
                            (kShortestMove + (kMoveRange * random.uniform())));
      }
    }
    tried[k] *= move;
    keep_in_range(tried);
    const double found = misfit(tried);
    factored = found < least;
    move = factored ? square(move) : 1.0;
    if (!factored) continue;
    least = found;
    kernel_ = tried;
  }
  if (!factored) misfit(kernel_);
  if (!(least < kInfinity)) size_ = 0;
}

bool GaussianProcess::fit(int trials, Random& random) {
  if (!normalise()) return false;
  farthest_ = 2.0;
  for (std::size_t i = 0; i < size_; ++i) {
    place(i, point(i));
    farthest_ = std::max(farthest_, vectors_.norm(point(i)));
  }
  for (std::size_t i = 0; i < size_; ++i) pair_with(point(i), pairs(i + 1));
  sketch();
  tune(trials, random);
  if (size_ == 0) return false;
  cholesky_.forward(weights_, outputs_.stride());
  outputs_.clear(amplitudes_);
  for (std::size_t i = 0; i < size_; ++i) {
    for (std::size_t k = 0; k < outputs_.size(); ++k) {
      amplitudes_[k] += square(outputs_.row(weights_, i)[k]) / static_cast<double>(size_ - 1);
    }
  }
  cholesky_.backward(weights_, outputs_.stride());
  return true;
}

void GaussianProcess::predict(const double* z, double* changes) const {
  pair_with(z, pairs(0));
  covariances(kernel_, pairs(0), 0, size_, coefficients_);
  outputs_.combine_rows(changes, nullptr, coefficients_, weights_, size_);
}

void GaussianProcess::slopes(const double* z, double* rows) const {
  const double length2 = vectors_.dot(z, z);
  for (std::size_t i = 0; i < size_; ++i) {
    const double* p = point(i);
    const double s = vectors_.dot(z, p);
    const double t = kernel_[kBend] * s;
    const double own2 = pairs(i + 1).products[i];
    const double apart = std::sqrt(std::abs(length2 + own2 - (2.0 * s)));
    const double along_p = kernel_[kSlope] + (s * (2.0 + (t * (3.0 + (t * (4.0 + (5.0 * t))))))) +
                           (kernel_[kSpline] * ((kSplineSlope * farthest_) - (3.0 * apart)));
    const double along_z =
        (2.0 * kIsotropic * own2) + (3.0 * kernel_[kSpline] * (apart - std::sqrt(length2)));
    for (std::size_t j = 0; j < vectors_.size(); ++j) {
      coefficients_[(j * size_) + i] =
          (along_p * p[j]) + (z[j] * (along_z + (2.0 * kDiagonal * square(p[j]))));
    }
  }
  for (std::size_t j = 0; j < vectors_.size(); ++j) {
    outputs_.combine_rows(outputs_.row(rows, j), nullptr, coefficients_ + (j * size_), weights_,
                          size_);
  }
}

void GaussianProcess::add_hessian(const double* z, const double* weights, double* hessian) const {
  const auto add_outer = [&](double weight, const double* v) {
    vectors_.add_outer_products(hessian, &weight, v, 1);
  };
  const auto add_spline = [&](double weight, const double* v) {
    const double length = vectors_.norm(v);
    if (length > 0.0) add_outer(3.0 * kernel_[kSpline] * weight / length, v);
    return 3.0 * kernel_[kSpline] * weight * length;
  };
  double total = 0.0;
  double identity = 0.0;
  for (std::size_t i = 0; i < size_; ++i) {
    const double* p = point(i);
    const double weight = outputs_.dot(weights, outputs_.row(weights_, i));
    const double t = kernel_[kBend] * vectors_.dot(z, p);
    add_outer(weight * (2.0 + (t * (6.0 + (t * (12.0 + (20.0 * t)))))), p);
    vectors_.subtract(squares_, z, p);
    identity +=
        add_spline(weight, squares_) + (2.0 * weight * kIsotropic * pairs(i + 1).products[i]);
    for (std::size_t j = 0; j < vectors_.size(); ++j) {
      vectors_.row(hessian, j)[j] += 2.0 * weight * kDiagonal * square(p[j]);
    }
    total += weight;
  }
  identity += add_spline(-total, z);
  for (std::size_t j = 0; j < vectors_.size(); ++j) vectors_.row(hessian, j)[j] += identity;
}

void GaussianProcess::variances(const double* points, std::size_t count, double* out) const {
  assert(count <= kLanes);
  const std::size_t n = size_ + assumed_;
  std::fill_n(columns_, n * kLanes, 0.0);
  for (std::size_t k = 0; k < count; ++k) {
    pair_with(vectors_.row(points, k), pairs(0));
    covariances(kernel_, pairs(0), 0, n, coefficients_);
    for (std::size_t i = 0; i < n; ++i) columns_[(i * kLanes) + k] = coefficients_[i];
    out[k] = prior_variance(vectors_.row(points, k));
  }
  cholesky_.forward(columns_, kLanes);
  for (std::size_t k = 0; k < count; ++k) {
    for (std::size_t i = 0; i < n; ++i) out[k] -= square(columns_[(i * kLanes) + k]);
    out[k] = clip(out[k], 0.0, kInfinity);
  }
}

void GaussianProcess::assume(const double* z) {
  if (size_ + assumed_ == capacity_) return;
  double variance = 0.0;
  variances(z, 1, &variance);
  const double length2 = vectors_.dot(z, z);
  variance += error_variance(kernel_, length2, length2) + (kJitter * prior_variance(z));
  cholesky_.append(columns_, kLanes, variance);
  place(size_ + assumed_++, z);
}

}  // namespace pasde::detail
