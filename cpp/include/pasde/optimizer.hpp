// A black-box optimizer that is stepped from outside: ask for points, tell their values.
//
// Only create, load, reserve and set_note allocate. Nothing throws, locks or makes a system call.
// One optimizer is for one thread at a time; separate optimizers share nothing.
#ifndef PASDE_OPTIMIZER_HPP
#define PASDE_OPTIMIZER_HPP

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "pasde/options.hpp"
#include "pasde/status.hpp"

namespace pasde {

enum class StopReason : std::uint8_t {
  kRunning,
  kBudget,
  kGenerations,
  kTarget,
  kExhausted,  // every point of a discrete space has been evaluated
  kFlat,       // the budget is spent, and every value was the same
  kAllFailed,  // the budget is spent, and no evaluation succeeded
  kStalled,    // Options::patience evaluations brought no gain
  kRejected,   // too many points in a row were rejected, or all that there are
};

// A sentence for people.
const char* describe(StopReason reason) noexcept;

// The best point so far. The pointers hold until the optimizer next changes.
struct Result {
  const double* x = nullptr;            // null until an evaluation has succeeded
  const double* constraints = nullptr;  // as told for x
  double value = 0.0;                   // NaN while x is null
  double violation = 0.0;               // the sum of the positive constraints; 0 when feasible
  std::uint64_t samples = 0;            // evaluations that value is the mean of
  double standard_error = 0.0;          // of that mean; NaN with fewer than two samples
  std::uint64_t evaluations = 0;        // told, failures included; added points are not
  std::uint64_t failures = 0;
  std::uint64_t generations = 0;  // complete ones, counting the first population
  StopReason stop = StopReason::kRunning;
  const double* residuals = nullptr;  // as told for x, before any loss; null if there are none
  std::uint64_t rejections = 0;

  // With several objectives, x is the point of the front whose worst objective is best, where each
  // is scaled by the front's range. `value` and `standard_error` are those of the first objective.
  const double* values = nullptr;           // of all the objectives at x; null with only one
  const double* standard_errors = nullptr;  // likewise; also null while the front is empty
  std::size_t front_size = 0;
};

// What the residuals say about one variable. Only the first comes with a finite uncertainty.
// NOLINTNEXTLINE(performance-enum-size): C's arrays of them hold int
enum class Determination : int {
  kDetermined,
  kUndetermined,  // it has no effect, or others can make up for it
  kOnBound,
  kFixed,
  kDiscrete,
  kUnknown,  // FitSummary::remark says why
};

// Why a fit lacks uncertainties, or else what to know about them.
enum class FitRemark : std::uint8_t {
  kNone,
  kOtherMethod,  // only the default method measures slopes, and only with its models
  kTooLarge,     // past limits::kFitVariables or limits::kFitSlopes
  kNotMeasured,  // the search has not settled, or the run ended before slopes were measured there
  kRoughSlopes,  // rounding, jitter or failures hide them
  kNoSpareResidual,
  kMostlyOutliers,  // f_scale is far below the scatter
  // With these there are uncertainties.
  kConstrained,     // they ignore a constraint that holds the result
  kShortOfOptimum,  // they include the result's distance from it
  kOutlierPulls,    // f_scale is far above the scatter, so one outlier has widened them
};

// A sentence or two for people, with what would help. Empty for kNone.
const char* describe(FitRemark remark) noexcept;

struct FitSummary {
  double chi_square = 0.0;  // the sum of the result's squared residuals and priors, with no loss
  // Residuals and priors, less the numbers that were fitted. One that is always 0 does not count.
  std::uint64_t degrees_of_freedom = 0;
  // The standard deviation of a residual, as the data show it. NaN if that is not known.
  double scatter = 0.0;
  FitRemark remark = FitRemark::kNone;
};

// Gives the value at the `n` numbers of `x`. `data` is what the caller passed to Optimizer::run.
using Objective = double (*)(const double* x, std::size_t n, void* data);

class Optimizer;

namespace detail {
class Engine;
Engine& engine_of(const Optimizer& optimizer) noexcept;
Optimizer optimizer_of(Engine* engine) noexcept;
}  // namespace detail

// These arguments mean the same in every call:
//   out          receives the new optimizer
//   count        how many points there are in the arrays beside it
//   max_points   how many points those arrays have room for
//   x            points, as rows of dimension() doubles, one after another
//   ids          one number for each point, by which tell knows it
//   values       the objective's value at each point, or its row of residuals or objectives
//   constraints  a row of n_constraints values for each point
//   buffer, memory, capacity   bytes that the caller owns, and how many there are
class Optimizer {
 public:
  // Empty: only create, load, assignment and operator bool may be used.
  Optimizer() noexcept = default;
  Optimizer(Optimizer&& other) noexcept;
  Optimizer& operator=(Optimizer&& other) noexcept;
  Optimizer(const Optimizer&) = delete;
  Optimizer& operator=(const Optimizer&) = delete;
  ~Optimizer();

  static Status create(const Options& options, Optimizer& out) noexcept;
  // What create would allocate, found without allocating.
  static Status memory_needed(const Options& options, std::size_t& bytes) noexcept;
  // As create and load, but the optimizer lives in the caller's memory, which they overwrite even
  // if they fail. memory_needed is always enough for create_in. Such an optimizer never uses the
  // heap, and leaves the memory alone when it is destroyed.
  static Status create_in(const Options& options, void* memory, std::size_t capacity,
                          Optimizer& out) noexcept;
  static Status load_in(const void* checkpoint, std::size_t size, void* memory,
                        std::size_t capacity, Optimizer& out) noexcept;
  // The least capacity that would have served every call so far. 0 for an optimizer on the heap.
  [[nodiscard]] std::size_t capacity_needed() const noexcept;
  explicit operator bool() const noexcept { return engine_ != nullptr; }

  // Writes at most max_points points and their ids, and returns how many. Ids count up from 0.
  // None when the run is done, when the next step waits on pending points, or at max_pending.
  std::size_t ask(std::size_t max_points, double* x, std::uint64_t* ids) noexcept;
  // Any pending points, in any order. NaN, as a value or a constraint, is a failed evaluation.
  // constraints has n_constraints values a point, and may be null when there are none. Violated
  // ones guide the search even if the value is NaN. With n_residuals, `values` has that many
  // residuals a point, here and in add, and with n_objectives that many values.
  Status tell(std::size_t count, const std::uint64_t* ids, const double* values,
              const double* constraints = nullptr) noexcept;
  // Settles pending points by their constraints alone, at no cost of budget. Each must have one
  // that is above 0 or NaN.
  Status reject(std::size_t count, const std::uint64_t* ids, const double* constraints) noexcept;
  // Gives up on pending points. Their share of the budget is returned.
  Status cancel(std::size_t count, const std::uint64_t* ids) noexcept;
  // Points that were evaluated elsewhere. They cost no budget.
  Status add(std::size_t count, const double* x, const double* values,
             const double* constraints = nullptr) noexcept;
  // Adds to the budget. A run that has stalled, or ended on rejections, gets new patience.
  Status extend(std::uint64_t evaluations) noexcept;

  // Asks, evaluates and tells without copying, pending points first. Returns the evaluations made:
  // at most max_evaluations, and 0 once there is nothing left to do. A batch in which the target
  // is met is finished, as it would be by parallel workers. Not for problems with constraints,
  // residuals or several objectives.
  std::uint64_t run(Objective objective, void* data,
                    std::uint64_t max_evaluations = UINT64_MAX) noexcept;

  [[nodiscard]] bool done() const noexcept;
  [[nodiscard]] Result result() const noexcept;
  // With several objectives: the feasible points that nothing dominates, by rising first value.
  // Returns how many there are, and writes their rows unless that is more than max_points. For
  // each point, x gets dimension() doubles, values n_objectives and constraints n_constraints. Any
  // of those three may be null.
  std::size_t front(std::size_t max_points, double* x, double* values,
                    double* constraints = nullptr) const noexcept;
  // For a run with residuals: each variable's standard deviation at the best point, the square
  // matrix of covariances, and what is known of each variable. Those that are on a bound, fixed or
  // discrete are taken as constants. An undetermined variable has an infinite deviation and
  // variance. All else that is not known is NaN. It takes time as the cube of dimension().
  Status uncertainty(double* deviations, double* covariance,
                     Determination* determinations) const noexcept;
  Status fit_summary(FitSummary& summary) const noexcept;
  // `jacobian` gets a row of dimension() slopes for each residual, and `deviations` the standard
  // deviation of the fitted model at each. Either may be null. What is not known is NaN.
  Status fitted_curve(double* jacobian, double* deviations) const noexcept;
  // The options in force, with defaults filled in.
  [[nodiscard]] const Options& options() const noexcept;
  [[nodiscard]] std::size_t dimension() const noexcept { return options().dimension; }
  // How many points ask would give now, were max_pending no limit.
  [[nodiscard]] std::uint64_t ready() const noexcept;
  [[nodiscard]] std::size_t pending_count() const noexcept;
  // Writes the pending points and their ids, oldest first.
  void pending(double* x, std::uint64_t* ids) const noexcept;

  // Makes room to ask for or add `points` more. The run is the same as if it had been there.
  Status reserve(std::size_t points) noexcept;

  // Checkpoints hold everything, and open on any machine and in any later release.
  [[nodiscard]] std::size_t checkpoint_size() const noexcept;
  Status save(void* buffer, std::size_t capacity, std::size_t& written) const noexcept;
  static Status load(const void* buffer, std::size_t size, Optimizer& out,
                     std::uint64_t max_memory = limits::kMemoryBytes,
                     KernelSet kernels = KernelSet::kFastest) noexcept;
  // Bytes that travel with the checkpoint. The Python package keeps variable names here.
  Status set_note(std::string_view note) noexcept;
  [[nodiscard]] std::string_view note() const noexcept;

 private:
  friend detail::Engine& detail::engine_of(const Optimizer& optimizer) noexcept;
  friend Optimizer detail::optimizer_of(detail::Engine* engine) noexcept;
  explicit Optimizer(detail::Engine* engine) noexcept;

  detail::Engine* engine_ = nullptr;
  bool on_heap_ = false;
};

}  // namespace pasde

#endif  // PASDE_OPTIMIZER_HPP
