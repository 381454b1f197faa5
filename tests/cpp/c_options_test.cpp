// Every C option reaches the C++ option of the same name, and comes back.
#include "pasde/pasde.h"
#include "support/check.hpp"
#include "support/scenario.hpp"

namespace pasde::test {
namespace {

// A checkpoint holds all the options, so equal checkpoints mean equal options.
Bytes checkpoint_of(const pasde_options& options, bool read_back) {
  pasde_optimizer* optimizer = nullptr;
  CHECK(pasde_create(&options, &optimizer, nullptr) == PASDE_OK);
  if (read_back) {
    pasde_options in_force;
    pasde_optimizer* first = optimizer;
    CHECK(pasde_get_options(first, &in_force, sizeof in_force, nullptr) == PASDE_OK);
    CHECK(pasde_create(&in_force, &optimizer, nullptr) == PASDE_OK);
    pasde_destroy(first);
  }
  std::size_t size = pasde_checkpoint_size(optimizer);
  Bytes bytes(size);
  CHECK(pasde_save(optimizer, bytes.data(), size, &size, nullptr) == PASDE_OK);
  pasde_destroy(optimizer);
  return bytes;
}

struct Twins {
  pasde_options c = pasde_default_options();
  Options cpp;
  Bytes last;

  // Changes one field on both sides.
  template <class C, class Cpp, class Value>
  void set(C& c_field, Cpp& cpp_field, Value value) {
    c_field = static_cast<C>(value);
    cpp_field = static_cast<Cpp>(value);
    Optimizer optimizer;
    CHECK(Optimizer::create(cpp, optimizer));
    CHECK(save(optimizer) != last);
    last = save(optimizer);
    CHECK(checkpoint_of(c, false) == last && checkpoint_of(c, true) == last);
  }
};

}  // namespace
}  // namespace pasde::test

int main() {
  using namespace pasde;
  pasde_variable c_variable{1, 900, PASDE_INTEGER, 1};
  Variable variable{1, 900, VariableKind::kInteger, true};
  const double x0 = 7;
  test::Twins twins;
  pasde_options& c = twins.c;
  Options& cpp = twins.cpp;
  c.variables = &c_variable;
  cpp.variables = &variable;
  c.x0 = cpp.x0 = &x0;
  twins.set(c.dimension, cpp.dimension, 1);
  twins.set(c.x0_count, cpp.x0_count, 1);
  twins.set(c.n_constraints, cpp.n_constraints, 2);
  twins.set(c.budget, cpp.budget, 500);
  twins.set(c.seed, cpp.seed, UINT64_MAX);
  twins.set(c.max_step, cpp.max_step, 0.5);
  twins.set(c.max_step, cpp.max_step, 0.0);
  twins.set(c.tracking, cpp.tracking, true);
  twins.set(c.tracking, cpp.tracking, false);
  twins.set(c.n_objectives, cpp.n_objectives, 3);
  twins.set(c.maximize_each[2], cpp.maximize_each[2], true);
  twins.set(c.maximize_each[2], cpp.maximize_each[2], false);
  twins.set(c.max_front, cpp.max_front, 20);
  twins.set(c.max_front, cpp.max_front, 0);
  twins.set(c.n_objectives, cpp.n_objectives, 1);
  twins.set(c.target, cpp.target, 0.5);
  twins.set(c.patience, cpp.patience, 40);
  twins.set(c.tol, cpp.tol, 0.25);
  twins.set(c.maximize, cpp.maximize, true);
  twins.set(c.maximize, cpp.maximize, false);
  twins.set(c.n_residuals, cpp.n_residuals, 7);
  twins.set(c.loss, cpp.loss, Loss::kCauchy);
  twins.set(c.f_scale, cpp.f_scale, 3.0);
  twins.set(c.absolute_sigma, cpp.absolute_sigma, true);
  double step = 0.0;
  c.steps = &step;
  twins.set(step, variable.step, 3.0);
  twins.set(c.asynchronous, cpp.asynchronous, true);
  twins.set(c.batch_size, cpp.batch_size, 3);
  twins.set(c.max_pending, cpp.max_pending, 5);
  twins.set(c.max_remembered, cpp.max_remembered, 6);
  twins.set(c.noisy, cpp.noisy, true);
  twins.set(c.anchored_model, cpp.anchored.model, false);
  twins.set(c.anchored_population, cpp.anchored.population, 9);
  twins.set(c.method, cpp.method, MethodKind::kPaper);
  twins.set(c.paper_population, cpp.paper.population, 12);
  twins.set(c.paper_generations, cpp.paper.generations, 13);
  twins.set(c.paper_levels, cpp.paper.levels, 4);
  twins.set(c.paper_archive_size, cpp.paper.archive_size, 15);
  twins.set(c.paper_population_improvement, cpp.paper.population_improvement, false);
  twins.set(c.paper_adaptive_mutation, cpp.paper.adaptive_mutation, false);
  twins.set(c.paper_archive_selection, cpp.paper.archive_selection, false);
  twins.set(c.paper_strategy, cpp.paper.strategy, Strategy::kBest2);
  twins.set(c.paper_count_levels_from_best, cpp.paper.count_levels_from_best, true);
  twins.set(c.paper_evaluate_mutants, cpp.paper.evaluate_mutants, false);
  twins.set(c.paper_f, cpp.paper.f, 0.11);
  twins.set(c.paper_cr, cpp.paper.cr, 0.12);
  twins.set(c.paper_p_best, cpp.paper.p_best, 0.13);
  twins.set(c.paper_lambda, cpp.paper.lambda, 0.14);
  twins.set(c.paper_mu, cpp.paper.mu, 0.15);
  twins.set(c.paper_sigma, cpp.paper.sigma, 0.16);
  twins.set(c.paper_eta, cpp.paper.eta, 0.17);
  twins.set(c.paper_epsilon, cpp.paper.epsilon, 0.18);
  twins.set(c.paper_pivot, cpp.paper.pivot, Pivot::kPopulation);

  c_variable.kind = PASDE_REAL;
  variable.kind = VariableKind::kReal;
  c_variable.log = 0;
  variable.log = false;
  pasde_prior c_prior{0.0, 0.0};
  Prior prior;
  c.priors = &c_prior;
  cpp.priors = &prior;
  twins.set(c_prior.sd, prior.sd, 2.0);
  twins.set(c_prior.mean, prior.mean, 5.0);

  // A program that was compiled against 0.2 has a struct that ends before those fields.
  pasde_options older = c;
  older.size = offsetof(pasde_options, absolute_sigma);
  c.absolute_sigma = 0;
  c.priors = nullptr;
  CHECK(test::checkpoint_of(older, false) == test::checkpoint_of(c, false));
}
