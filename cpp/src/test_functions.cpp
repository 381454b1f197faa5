#include "test_functions.hpp"

#include <cmath>
#include <cstring>

#include "support/random.hpp"

namespace pasde::detail {
namespace {

constexpr double kTwoPi = 6.283185307179586;

// The sum of term(x_i, i), with i from 1 as in the table.
template <class Term>
double sum_over(const double* x, std::size_t n, Term term) {
  double total = 0.0;
  double i = 0.0;
  for (std::size_t j = 0; j < n; ++j) total += term(x[j], ++i);
  return total;
}

double sphere(const double* x, std::size_t n, void* kernels) {
  return static_cast<const Kernels*>(kernels)->sphere(x, n);
}

// The table prints x for x_i.
double schwefel_2_22(const double* x, std::size_t n, void* /*kernels*/) {
  double product = 1.0;
  const double total = sum_over(x, n, [&](double xi, double) {
    product = xi == 0.0 ? 0.0 : product * std::abs(xi);  // the product may have overflowed
    return std::abs(xi);
  });
  return total + product;
}

double schwefel_1_2(const double* x, std::size_t n, void* /*kernels*/) {
  double prefix = 0.0;
  return sum_over(x, n, [&](double xi, double) { return square(prefix += xi); });
}

double sum_squares(const double* x, std::size_t n, void* /*kernels*/) {
  return sum_over(x, n, [](double xi, double i) { return i * square(xi); });
}

double rosenbrock(const double* x, std::size_t n, void* kernels) {
  return static_cast<const Kernels*>(kernels)->rosenbrock(x, n);
}

double rastrigin(const double* x, std::size_t n, void* /*kernels*/) {
  return sum_over(
      x, n, [](double xi, double) { return square(xi) - (10.0 * std::cos(kTwoPi * xi)) + 10.0; });
}

// The table leaves out the square root.
double ackley(const double* x, std::size_t n, void* kernels) {
  const auto d = static_cast<double>(n);
  const double waves = sum_over(x, n, [](double xi, double) { return std::cos(kTwoPi * xi); });
  return (-20.0 * std::exp(-0.2 * std::sqrt(sphere(x, n, kernels) / d))) - std::exp(waves / d) +
         20.0 + std::exp(1.0);
}

double griewank(const double* x, std::size_t n, void* /*kernels*/) {
  double product = 1.0;
  const double total = sum_over(x, n, [&](double xi, double i) {
    product *= std::cos(xi / std::sqrt(i));
    return square(xi);
  });
  return (total / 4000.0) - product + 1.0;
}

// The table's brackets are a floor.
double step(const double* x, std::size_t n, void* /*kernels*/) {
  return sum_over(x, n, [](double xi, double) { return square(std::floor(xi + 0.5)); });
}

// Its random term is a hash of x, so that runs repeat and threads share nothing.
double quartic(const double* x, std::size_t n, void* /*kernels*/) {
  std::uint64_t hash = kGoldenRatio;
  const double total = sum_over(x, n, [&](double xi, double i) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &xi, sizeof bits);
    hash = ((hash ^ (hash >> 32U)) * kGoldenRatio) + bits;
    return i * square(square(xi));
  });
  return total + (static_cast<double>(scramble(hash) >> 11U) * 0x1p-53);
}

double alpine(const double* x, std::size_t n, void* /*kernels*/) {
  return sum_over(x, n,
                  [](double xi, double) { return std::abs((xi * std::sin(xi)) + (0.1 * xi)); });
}

double different_powers(const double* x, std::size_t n, void* /*kernels*/) {
  return sum_over(x, n, [](double xi, double i) { return std::pow(std::abs(xi), i + 1.0); });
}

}  // namespace

const std::array<TestFunction, 12> kTestFunctions{{
    {"sphere", 100.0, sphere},
    {"schwefel_2_22", 10.0, schwefel_2_22},
    {"schwefel_1_2", 100.0, schwefel_1_2},
    {"sum_squares", 1.28, sum_squares},
    {"rosenbrock", 30.0, rosenbrock},
    {"rastrigin", 5.12, rastrigin},
    {"ackley", 32.0, ackley},
    {"griewank", 600.0, griewank},
    {"step", 100.0, step},
    {"quartic", 1.28, quartic},
    {"alpine", 10.0, alpine},
    {"different_powers", 1.0, different_powers},
}};

}  // namespace pasde::detail
