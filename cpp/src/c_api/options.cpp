#include "c_api/options.hpp"

#include <cstring>

#include "c_api/checks.hpp"

namespace pasde::c_api {
namespace {

// The last of each enumeration. Values are only ever added at the end, on both sides.
static_assert(static_cast<int>(VariableKind::kChoice) == PASDE_CHOICE);
static_assert(static_cast<int>(MethodKind::kPaper) == PASDE_METHOD_PAPER);
static_assert(static_cast<int>(Strategy::kRand2) == PASDE_RAND_2);
static_assert(static_cast<int>(Pivot::kPopulation) == PASDE_PIVOT_POPULATION);
static_assert(static_cast<int>(KernelSet::kAvx512) == PASDE_KERNELS_AVX512);
static_assert(static_cast<int>(Loss::kArctan) == PASDE_LOSS_ARCTAN);
static_assert(limits::kObjectives == PASDE_MAX_OBJECTIVES);

// The struct of each earlier release ended with one of these fields.
Status check_options_size(std::size_t size) {
  return check_size("pasde_options", size,
                    {offsetof(pasde_options, paper_epsilon) + sizeof(double),
                     offsetof(pasde_options, max_step) + sizeof(double)},
                    sizeof(pasde_options));
}

// The one list of fields that correspond, for both directions.
template <class C, class Cpp, class Pair>
void pair_fields(C& c, Cpp& cpp, Pair pair) {
  pair(c.dimension, cpp.dimension);
  pair(c.x0, cpp.x0);
  pair(c.x0_count, cpp.x0_count);
  pair(c.n_constraints, cpp.n_constraints);
  pair(c.budget, cpp.budget);
  pair(c.seed, cpp.seed);
  pair(c.target, cpp.target);
  pair(c.maximize, cpp.maximize);
  pair(c.asynchronous, cpp.asynchronous);
  pair(c.noisy, cpp.noisy);
  pair(c.kernels, cpp.kernels);
  pair(c.batch_size, cpp.batch_size);
  pair(c.max_pending, cpp.max_pending);
  pair(c.max_remembered, cpp.max_remembered);
  pair(c.n_residuals, cpp.n_residuals);
  pair(c.loss, cpp.loss);
  pair(c.f_scale, cpp.f_scale);
  pair(c.patience, cpp.patience);
  pair(c.tol, cpp.tol);
  pair(c.n_objectives, cpp.n_objectives);
  for (std::size_t j = 0; j < limits::kObjectives; ++j) {
    pair(c.maximize_each[j], cpp.maximize_each[j]);
  }
  pair(c.max_front, cpp.max_front);
  pair(c.tracking, cpp.tracking);
  pair(c.max_step, cpp.max_step);
  pair(c.absolute_sigma, cpp.absolute_sigma);
  pair(c.method, cpp.method);
  pair(c.anchored_model, cpp.anchored.model);
  pair(c.anchored_population, cpp.anchored.population);
  pair(c.paper_population, cpp.paper.population);
  pair(c.paper_generations, cpp.paper.generations);
  pair(c.paper_levels, cpp.paper.levels);
  pair(c.paper_archive_size, cpp.paper.archive_size);
  pair(c.paper_population_improvement, cpp.paper.population_improvement);
  pair(c.paper_adaptive_mutation, cpp.paper.adaptive_mutation);
  pair(c.paper_archive_selection, cpp.paper.archive_selection);
  pair(c.paper_strategy, cpp.paper.strategy);
  pair(c.paper_count_levels_from_best, cpp.paper.count_levels_from_best);
  pair(c.paper_evaluate_mutants, cpp.paper.evaluate_mutants);
  pair(c.paper_f, cpp.paper.f);
  pair(c.paper_cr, cpp.paper.cr);
  pair(c.paper_p_best, cpp.paper.p_best);
  pair(c.paper_lambda, cpp.paper.lambda);
  pair(c.paper_mu, cpp.paper.mu);
  pair(c.paper_sigma, cpp.paper.sigma);
  pair(c.paper_eta, cpp.paper.eta);
  pair(c.paper_epsilon, cpp.paper.epsilon);
  pair(c.paper_pivot, cpp.paper.pivot);
}

template <class To, class From>
void assign(To& to, From from) {
  // NOLINTNEXTLINE(clang-analyzer-optin.core.EnumCastOutOfRange): from_c checks them first
  to = static_cast<To>(from);
}

}  // namespace

pasde_options to_c(const Options& options, const pasde_variable* variables) {
  pasde_options c{};
  pair_fields(c, options, [](auto& to, auto from) { assign(to, from); });
  c.variables = variables;
  return c;
}

Status hand_over(pasde_options options, pasde_options* out, std::size_t size) {
  options.size = size;
  const Status status = check_options_size(size);
  if (status.ok()) std::memcpy(out, &options, size);
  return status;
}

Status from_c(const pasde_options* given, Options& options, detail::Arena& arena) {
  pasde_options c = to_c({}, nullptr);
  Status status = check_options_size(given->size);
  if (!status.ok()) return status;
  std::memcpy(&c, given, given->size);
  status = check_enum("method", c.method, PASDE_METHOD_PAPER);
  if (status.ok()) status = check_enum("paper_strategy", c.paper_strategy, PASDE_RAND_2);
  if (status.ok()) status = check_enum("paper_pivot", c.paper_pivot, PASDE_PIVOT_POPULATION);
  if (status.ok()) status = check_enum("loss", c.loss, PASDE_LOSS_ARCTAN);
  if (status.ok()) status = check_enum("kernels", c.kernels, PASDE_KERNELS_AVX512);
  if (!status.ok()) return status;
  pair_fields(c, options, [](auto from, auto& to) { assign(to, from); });
  if (c.variables == nullptr || c.dimension > limits::kDimension) return {};  // refused next
  auto* variables = arena.take<Variable>(c.dimension);
  if (variables == nullptr) return arena.shortage();
  for (std::size_t i = 0; i < c.dimension; ++i) {
    const auto [low, high, kind, log] = c.variables[i];
    if (kind < PASDE_REAL || kind > PASDE_CHOICE) {
      return Status::error(ErrorCode::kInvalidArgument,
                           "variable %zu has kind %d, which is unknown", i, kind);
    }
    const double step = c.steps == nullptr ? 0.0 : c.steps[i];
    variables[i] = {low, high, static_cast<VariableKind>(kind), log != 0, step};
  }
  options.variables = variables;
  if (c.priors == nullptr) return {};
  auto* priors = arena.take<Prior>(c.dimension);
  if (priors == nullptr) return arena.shortage();
  for (std::size_t i = 0; i < c.dimension; ++i) priors[i] = {c.priors[i].mean, c.priors[i].sd};
  options.priors = priors;
  return {};
}

}  // namespace pasde::c_api
