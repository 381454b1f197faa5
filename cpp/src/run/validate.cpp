#include "run/validate.hpp"

#include <algorithm>
#include <cinttypes>
#include <utility>

#include "paper/mutation.hpp"
#include "paper/paper_method.hpp"
#include "run/duplicate_filter.hpp"
#include "run/step_limit.hpp"
#include "support/number_text.hpp"
#include "support/parts.hpp"
#include "variables/space.hpp"

namespace pasde::detail {
namespace {

constexpr std::uint64_t kPaperGenerations = 1500;
constexpr std::uint64_t kEvaluationsPerVariable = 2000;
constexpr std::size_t kUsualFront = 1000;
constexpr std::size_t kSmallestAnchoredPopulation = 4;  // a target and three others
// The room that an optimizer begins with. `reserve` makes more.
constexpr std::size_t kBatchesInFlight = 4;
constexpr std::size_t kLeastInFlight = 64;
constexpr std::uint64_t kUsualRemembered = std::uint64_t{1} << 20U;

// Keeps the first fault.
class Checks {
 public:
  [[nodiscard]] bool ok() const { return status_.ok(); }
  Status status() const { return status_; }

  void add(const Status& status) {
    if (ok()) status_ = status;
  }

  void that(bool holds, const char* otherwise) {
    if (!holds) add(Status::error(ErrorCode::kInvalidArgument, "%s", otherwise));
  }

  void count(const char* name, std::uint64_t value, std::uint64_t least, std::uint64_t most) {
    if (value >= least && value <= most) return;
    add(Status::error(value > most ? ErrorCode::kTooLarge : ErrorCode::kInvalidArgument,
                      "%s is %" PRIu64 ", but must be from %" PRIu64 " to %" PRIu64, name, value,
                      least, most));
  }

  void real(const char* name, double value, bool holds, const char* range) {
    if (holds) return;
    add(Status::error(ErrorCode::kInvalidArgument, "%s is %s, but must be %s", name,
                      NumberText(value).c_str(), range));
  }

  void fraction(const char* name, double value) {
    real(name, value, value >= 0.0 && value <= 1.0, "from 0 to 1");
  }

  void positive_fraction(const char* name, double value) {
    real(name, value, value > 0.0 && value <= 1.0, "above 0 and at most 1");
  }

  void spread(const char* name, double value) {
    real(name, value, value >= 0.0 && value < kInfinity, "finite and not negative");
  }

 private:
  Status status_;
};

void check_paper(Checks& checks, const PaperSettings& paper) {
  checks.count("strategy", static_cast<std::uint64_t>(paper.strategy), 0,
               static_cast<std::uint64_t>(Strategy::kRand2));
  checks.count("pivot", static_cast<std::uint64_t>(paper.pivot), 0,
               static_cast<std::uint64_t>(Pivot::kPopulation));
  if (!checks.ok()) return;
  checks.count("population", paper.population, smallest_population(paper), limits::kPoints);
  checks.count("generations", paper.generations, 0, limits::kGenerations);
  checks.count("levels", paper.levels, 1, limits::kLevels);
  checks.count("archive_size", paper.archive_size, 0, limits::kPoints);
  checks.positive_fraction("f", paper.f);
  checks.positive_fraction("p_best", paper.p_best);
  checks.fraction("cr", paper.cr);
  checks.fraction("lambda", paper.lambda);
  checks.fraction("eta", paper.eta);
  checks.real("mu", paper.mu, std::isfinite(paper.mu), "finite");
  checks.spread("sigma", paper.sigma);
  checks.spread("epsilon", paper.epsilon);
}

void check_sizes(Checks& checks, const Options& options) {
  checks.count("the number of variables", options.dimension, 1, limits::kDimension);
  if (options.budget != 0) checks.count("budget", options.budget, 1, limits::kBudget);
  checks.count("the number of points in x0", options.x0_count, 0, limits::kPoints);
  checks.count("n_constraints", options.n_constraints, 0, limits::kConstraints);
  checks.count("batch_size", options.batch_size, 1, limits::kPoints);
  checks.count("max_pending", options.max_pending, 0, limits::kPoints);
  checks.count("max_remembered", options.max_remembered, 0, limits::kRemembered);
  checks.that(options.variables != nullptr, "variables is null");
  checks.that(options.x0 != nullptr || options.x0_count == 0, "x0 is null, but x0_count is not 0");
}

void check_fit(Checks& checks, const Options& options) {
  checks.count("n_residuals", options.n_residuals, 0, limits::kResiduals);
  checks.that(options.loss <= Loss::kArctan, "loss is unknown");
  checks.real("f_scale", options.f_scale, is_positive(options.f_scale), "finite and above 0");
  if (options.n_residuals > 0) {
    checks.that(!options.maximize, "maximize is on, but residuals can only be minimized");
  } else {
    checks.that(options.loss == Loss::kLinear && options.f_scale == 1.0,
                "loss and f_scale apply to residuals, but n_residuals is 0");
    checks.that(!options.absolute_sigma,
                "absolute_sigma applies to residuals, but n_residuals is 0");
  }
}

Status check_prior(const Options& options, std::size_t index) {
  const auto [mean, sd] = options.priors == nullptr ? Prior{} : options.priors[index];
  if (mean == 0.0 && sd == 0.0) return {};
  const char* fault = nullptr;
  if (!std::isfinite(mean) || !is_positive(sd)) {
    fault = "its mean must be finite, and its sd finite and above 0";
  } else if (options.variables[index].kind != VariableKind::kReal) {
    fault = "only a real variable can have one";
  } else if (!options.absolute_sigma) {
    fault = "that needs a fit with absolute_sigma, whose residuals are in standard deviations too";
  }
  if (fault == nullptr) return {};
  return Status::error(ErrorCode::kInvalidArgument, "variable %zu has the prior (%s, %s), but %s",
                       index, NumberText(mean).c_str(), NumberText(sd).c_str(), fault);
}

void check_objectives(Checks& checks, const Options& options) {
  checks.count("n_objectives", options.n_objectives, 1, limits::kObjectives);
  if (!checks.ok()) return;
  const auto& each = options.maximize_each;
  checks.that(std::count(each.begin() + options.n_objectives, each.end(), true) == 0,
              "maximize_each is on for more objectives than n_objectives");
  if (options.n_objectives == 1) {
    checks.that(options.max_front == 0,
                "max_front applies to several objectives, but n_objectives is 1");
    return;
  }
  if (options.max_front != 0) {
    checks.count("max_front", options.max_front, options.n_objectives, limits::kFront);
  }
  checks.that(options.method != MethodKind::kPaper,
              "n_objectives is above 1, but the paper's methods take only one objective: use the "
              "default method");
  checks.that(std::isnan(options.target),
              "target has no meaning with several objectives, as no single value is best: end the "
              "run by its budget or by patience");
  checks.that(!options.tracking, "tracking follows one objective, but n_objectives is above 1");
  checks.that(options.n_residuals == 0,
              "residuals add up to one objective, but n_objectives is above 1");
}

// With one objective only `maximize` is set from here on, and with several only `maximize_each`.
void fill_objectives(Options& options) {
  if (options.n_objectives == 1) {
    options.maximize = std::exchange(options.maximize_each[0], false) || options.maximize;
    return;
  }
  if (std::exchange(options.maximize, false)) {
    std::fill_n(options.maximize_each.begin(), options.n_objectives, true);
  }
  if (options.max_front == 0) options.max_front = kUsualFront;
}

void check_patience(Checks& checks, const Options& options) {
  checks.count("patience", options.patience, 0, limits::kBudget);
  checks.spread("tol", options.tol);
  checks.real("tol", options.tol, options.patience > 0 || options.tol == 0.0,
              "0 unless patience is given");
}

void check_tracking(Checks& checks, const Options& options) {
  checks.fraction("max_step", options.max_step);
  if (!options.tracking) return;
  checks.that(options.method == MethodKind::kAnchored,
              "tracking is on, but the paper's methods cannot follow an objective that changes");
  checks.that(std::isnan(options.target), "tracking is on, so no value is final: leave out target");
  checks.that(options.patience == 0, "tracking is on, so no value is final: leave out patience");
  checks.that(options.n_residuals == 0, "tracking is on, which takes values and not residuals");
}

Status check_method_is_built(const Options& options) {
  const auto need = [](const char* part) { return built_with(part) ? Status{} : left_out(part); };
  if (options.method == MethodKind::kPaper) return need("paper");
  if (options.n_objectives > 1) return need("fronts");
  return need(options.tracking ? "tracking" : "anchored");
}

void fill_budget(Options& options) {
  PaperSettings& paper = options.paper;
  if (options.method == MethodKind::kAnchored) {
    if (options.budget == 0 && options.tracking) options.budget = limits::kBudget;
    if (options.budget == 0) {
      options.budget = kEvaluationsPerVariable * Space::count_coordinates(options);
    }
    return;
  }
  if (paper.archive_size == 0) paper.archive_size = paper.population;
  if (options.budget == 0 && paper.generations == 0) paper.generations = kPaperGenerations;
  if (paper.generations == 0) return;
  const std::uint64_t surplus = options.x0_count - std::min(options.x0_count, paper.population);
  const std::uint64_t needed = PaperMethod::evaluations_for(paper, paper.generations) + surplus;
  options.budget = options.budget == 0 ? needed : std::min(options.budget, needed);
}

void fill_capacities(Options& options) {
  if (options.max_pending == 0) {
    options.max_pending = std::clamp<std::size_t>(kBatchesInFlight * options.batch_size,
                                                  kLeastInFlight, limits::kPoints);
  }
  const std::uint64_t points = DuplicateFilter::suits(options) ? Space::count_points(options) : 0;
  if (options.max_remembered == 0) {
    options.max_remembered = std::min(options.budget, kUsualRemembered);
  }
  options.max_remembered = std::min<std::uint64_t>(options.max_remembered, points);
}

}  // namespace

Status validate(Options& options) {
  Checks checks;
  check_sizes(checks, options);
  check_objectives(checks, options);
  if (checks.ok()) fill_objectives(options);
  check_fit(checks, options);
  check_patience(checks, options);
  check_tracking(checks, options);
  checks.that(options.method <= MethodKind::kPaper, "method is unknown");
  checks.add(check_method_is_built(options));
  if (options.method == MethodKind::kPaper) {
    check_paper(checks, options.paper);
  } else if (options.anchored.population != 0) {
    checks.count("population", options.anchored.population, kSmallestAnchoredPopulation,
                 limits::kPoints);
  }
  checks.that(find_kernels(options.kernels) != nullptr,
              "kernels: this processor or this build does not have the set that was asked for");
  for (std::size_t i = 0; checks.ok() && i < options.dimension; ++i) {
    checks.add(Space::check(options, i));
    if (checks.ok()) checks.add(check_prior(options, i));
    if (checks.ok()) checks.add(StepLimit::check(options, i));
  }
  for (std::size_t row = 0; checks.ok() && row < options.x0_count; ++row) {
    checks.add(Space::check_point(options.variables, options.dimension,
                                  options.x0 + (row * options.dimension), "x0", row));
  }
  if (checks.ok()) {
    if (options.tracking) options.noisy = false;  // its model needs no referee
    if (Space::count_priors(options) == 0) options.priors = nullptr;
    fill_budget(options);
    fill_capacities(options);
  }
  return checks.status();
}

}  // namespace pasde::detail
