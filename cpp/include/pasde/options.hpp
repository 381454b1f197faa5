// What an optimizer is asked to do. Optimizer::create checks every field.
#ifndef PASDE_OPTIONS_HPP
#define PASDE_OPTIONS_HPP

#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>

namespace pasde {

// Larger requests are refused before anything is allocated.
namespace limits {
inline constexpr std::uint64_t kDimension = 100'000;
inline constexpr std::uint64_t kPoints = 1'000'000;  // population, archive, batch, x0, pending
inline constexpr std::uint64_t kLevels = 10'000;
inline constexpr std::uint64_t kConstraints = 100'000;
inline constexpr std::uint64_t kResiduals = 1'000'000;
inline constexpr std::uint64_t kObjectives = 32;
inline constexpr std::uint64_t kFront = 100'000;
inline constexpr std::uint64_t kGenerations = 1'000'000'000;
inline constexpr std::uint64_t kBudget = 1'000'000'000'000'000'000;
inline constexpr std::uint64_t kRemembered = 100'000'000;
inline constexpr std::uint64_t kMemoryBytes = std::uint64_t{8} << 30U;
// A larger fit is not refused, but it gets no uncertainties and is searched by its sum alone.
inline constexpr std::uint64_t kFitVariables = 256;                   // continuous ones
inline constexpr std::uint64_t kFitSlopes = std::uint64_t{1} << 23U;  // those times the residuals
}  // namespace limits

enum class VariableKind : std::uint8_t {
  kReal,
  kInteger,  // the whole numbers from low to high
  kChoice,   // likewise, but they name alternatives that have no order
};

// Both ends are included. A variable with only one value is fixed and costs the search nothing.
// With x0 and the default method, a real variable's bounds may be infinite.
struct Variable {
  double low = 0.0;
  double high = 1.0;
  VariableKind kind = VariableKind::kReal;
  bool log = false;  // search the logarithm; needs low > 0
  // Above 0: the only values are low, low + step, ... up to high, and they come out as they are
  // written in decimals. An integer's step is whole, and a choice has none.
  double step = 0.0;
};

enum class MethodKind : std::uint8_t {
  kAnchored,  // the default, set up by Options::anchored
  kPaper,     // PASDE as published, or any subset of it, set up by Options::paper
};

// The mutations of the paper's equations 2 to 7.
enum class Strategy : std::uint8_t {
  kBest1,
  kBest2,
  kCurrentToBest1,
  kCurrentToPBest1,
  kRand1,
  kRand2,
};

// The point about which equation 10 scales each member.
enum class Pivot : std::uint8_t {
  kOrigin,      // as published
  kPopulation,  // one taken from the population, so that the optimum may lie anywhere
};

// The defaults are PASDE. With all three strategies off it is plain DE.
struct PaperSettings {
  std::size_t population = 100;   // NP
  std::uint64_t generations = 0;  // G_max, counting the first; 0: from the budget, else 1,500
  double f = 0.5;                 // F, or its first value when it adapts
  double cr = 0.9;                // CR
  Strategy strategy = Strategy::kRand1;  // used when adaptive_mutation is off
  double p_best = 0.05;                  // the share of the population that X_pbest comes from

  bool population_improvement = true;   // section 3.1
  std::size_t levels = 10;              // L
  bool count_levels_from_best = false;  // which end k = 0 is in equations 12 and 13

  bool adaptive_mutation = true;  // section 3.2
  double lambda = 0.5;            // the first value of lambda
  double mu = 0.0;                // equation 18
  double sigma = 0.1;
  double eta = 0.01;  // equation 19
  double epsilon = std::numeric_limits<double>::epsilon();

  bool archive_selection = true;  // section 3.3
  std::size_t archive_size = 0;   // 0: NP
  bool evaluate_mutants = true;   // false: they enter the archive unevaluated and rank last

  Pivot pivot = Pivot::kOrigin;  // used when population_improvement is on
};

struct AnchoredSettings {
  std::size_t population = 0;  // the first population; 0: from dimension, budget and batch size
  bool model = true;           // false: fit no model of the objective, for the cheapest step
  std::uint32_t detail_without = 0;  // for the ablation benchmark; not part of the interface
};

// rho(z) of a squared residual z, as in scipy.optimize.least_squares. All but the first give
// outliers less weight.
enum class Loss : std::uint8_t {
  kLinear,  // z
  kSoftL1,  // 2 (sqrt(1 + z) - 1)
  kHuber,   // z up to 1, and then 2 sqrt(z) - 1
  kCauchy,  // log(1 + z)
  kArctan,  // atan(z)
};

// What is known of a variable before a fit: one more residual, (x - mean) / sd, to which no loss
// applies. Both are 0 for a variable that has none.
struct Prior {
  double mean = 0.0;
  double sd = 0.0;
};

// Every set of kernels gives the same bits.
enum class KernelSet : std::uint8_t { kFastest, kBaseline, kAvx2, kAvx512 };

struct Options {
  const Variable* variables = nullptr;  // copied
  std::size_t dimension = 0;

  // Evaluations; never exceeded. 0: 2,000 per free variable, or what paper.generations needs.
  std::uint64_t budget = 0;
  std::uint64_t seed = 0;

  MethodKind method = MethodKind::kAnchored;
  AnchoredSettings anchored;
  PaperSettings paper;

  const double* x0 = nullptr;  // x0_count rows that are asked first, exactly as given; copied
  std::size_t x0_count = 0;    // 1 for a single starting point; while it is 0, x0 is not used

  bool maximize = false;
  double target = std::numeric_limits<double>::quiet_NaN();  // stop at this value; NaN: never
  std::size_t n_constraints = 0;  // values told with each point, feasible when <= 0

  std::size_t batch_size = 1;  // how many points the caller can evaluate at once
  bool asynchronous = false;   // ask never waits, and each tell counts at once
  bool noisy = false;          // evaluate good points again, and report a mean

  // Room that is set aside at construction; Optimizer::reserve adds more.
  std::size_t max_pending = 0;  // asynchronous points in flight; 0: 4 * batch_size, at least 64
  // Points of an all-discrete space that are never asked twice; 0: the budget, at most 2^20.
  std::size_t max_remembered = 0;

  KernelSet kernels = KernelSet::kFastest;

  // Above 0: tell and add take so many residuals r a point in place of its value, which is then the
  // sum of f_scale^2 loss(r^2 / f_scale^2). Not with maximize.
  std::size_t n_residuals = 0;
  Loss loss = Loss::kLinear;
  double f_scale = 1.0;  // the size from which a residual counts as an outlier

  std::uint64_t patience = 0;  // end after so many evaluations without a gain; 0: never
  double tol = 0.0;            // a gain is an improvement of the value by more than this

  // Above 1: tell and add take so many values a point, and the run looks for their Pareto front.
  // Only with the default method, and not with a target or residuals. A gain is then a growth of
  // the front's hypervolume by more than the share `tol` of its bounding box.
  std::size_t n_objectives = 1;
  std::array<bool, limits::kObjectives> maximize_each{};  // `maximize` turns them all on
  std::size_t max_front = 0;  // a larger front is thinned evenly; 0: 1,000 points

  // The objective changes over time. The result is the point to use now, with its estimated value,
  // and a budget of 0 means no end. It always expects noise, so `noisy` is ignored.
  bool tracking = false;
  // Above 0: no variable of an asked point is further than this share of its range from the
  // result's x at that moment, or before there is one from the first of x0 or the box's middle.
  double max_step = 0.0;

  // The residuals are already in standard deviations, so their scatter does not scale the
  // uncertainties.
  bool absolute_sigma = false;
  const Prior* priors =
      nullptr;  // null, or one for each variable; copied. They need absolute_sigma
};

}  // namespace pasde

#endif  // PASDE_OPTIONS_HPP
