#include "rig.hpp"

#include <string_view>
#include <utility>

namespace pasde::test {

using namespace detail;

namespace {

const Options& complete_options(Problem& problem) {
  Options& options = problem.options;
  options.variables = problem.variables.data();
  options.dimension = problem.variables.size();
  const Vector middle(options.dimension, 0.5);
  if (problem.constraints) options.n_constraints = problem.constraints(middle).size();
  if (problem.residuals) options.n_residuals = problem.residuals(middle).size();
  return options;
}

}  // namespace

Problem::Problem(std::size_t dimension, Value objective)
    : variables(dimension), value(std::move(objective)) {
  options.budget = 200 * dimension;
}

Problem quadratic(const Matrix& hessian, const Vector& centre) {
  return {centre.size(),
          [=](const Vector& x) { return 0.5 * dot(x - centre, hessian * (x - centre)); }};
}

Rig::Rig(Problem given)
    : problem(std::move(given)),
      random(problem.options.seed),
      space(arena, complete_options(problem), kBaselineKernels, true),
      workspace{space.box(),
                space.cells(),
                Space::count_continuous(problem.options),
                kBaselineKernels,
                random,
                &space,
                problem.options.n_constraints,
                problem.options.n_residuals,
                0} {}

Candidate Rig::candidate() { return *take_evaluated<Candidate>(arena, workspace, 1); }

Vector Rig::point(const Member& member) const {
  Vector x(space.dimension());
  space.decode(member.row, x.data());
  return x;
}

void Rig::evaluate(Candidate& candidate) const {
  const std::size_t d = space.dimension();
  CHECK(std::all_of(candidate.row, candidate.row + d, [](double u) { return u >= 0 && u <= 1; }));
  const Vector x = point(candidate);
  const Vector constraints = problem.constraints ? problem.constraints(x) : Vector{};
  const Vector residuals = problem.residuals ? problem.residuals(x) : Vector{};
  std::copy(constraints.begin(), constraints.end(), candidate.constraints);
  std::copy(residuals.begin(), residuals.end(), candidate.residuals);
  const double value = problem.residuals ? dot(residuals, residuals) : problem.value(x);
  const double violation = total_violation(constraints.data(), constraints.size());
  candidate.fitness = std::isnan(value) ? kFailed : Fitness{value, violation};
  candidate.outcome = Outcome::kEvaluated;
}

Candidate Rig::evaluated(const Vector& x) {
  Candidate result = candidate();
  space.encode(x.data(), result.row);
  evaluate(result);
  return result;
}

SearchRig::SearchRig(Problem given)
    : Rig(std::move(given)), situation(arena, workspace, problem.options) {}

void SearchRig::add(const Candidate& evaluated) {
  situation.store.add(evaluated, 0);
  if (Ranking{}.better(evaluated.fitness, situation.record.fitness)) {
    situation.record.copy_from(evaluated, workspace.box.stride);
  }
}

std::vector<Candidate> SearchRig::ask(Search& search) {
  std::vector<Candidate> wave(search.ready());
  CHECK(!wave.empty());
  for (Candidate& asked : wave) {
    search.propose(asked = candidate());
    evaluate(asked);
  }
  return wave;
}

void SearchRig::tell(Search& search, std::vector<Candidate> wave) {
  for (Candidate& told : wave) {
    ++situation.spent;
    add(told);
    search.receive(told);
    situation.take(search.report());
  }
}

void SearchRig::run(Search& search, std::uint64_t evaluations) {
  const std::uint64_t end = situation.spent + evaluations;
  while (!search.converged() && situation.spent < end) tell(search, ask(search));
}

PortfolioRig::PortfolioRig(Problem given, void (*add_searches)(Roster&))
    : Rig(std::move(given)), portfolio(arena, workspace, problem.options, add_searches) {
  portfolio.set_budget(problem.options.budget);
}

Candidate PortfolioRig::propose() {
  Candidate asked = candidate();
  do {
    portfolio.propose(&asked, 1);
  } while (portfolio.answer_repeat(asked));
  return asked;
}

Matrix PortfolioRig::run(std::size_t evaluations) {
  Matrix points;
  while (points.size() < evaluations) {
    std::vector<Candidate> round(portfolio.plan(0));
    for (Candidate& asked : round) asked = propose();
    for (Candidate& asked : round) {
      evaluate(asked);
      points.push_back(point(asked));
    }
    portfolio.receive(round.data(), round.size());
  }
  return points;
}

void PortfolioRig::transfer(Stream& stream) {
  random.transfer(stream);
  portfolio.transfer(stream);
}

void Inspection::number(const char* name, double value) {
  const std::string_view text = name;
  if (text == "f") f = value;
  if (text == "cr") cr = value;
  if (text == "rotated_share") rotated_share = value;
}

void Inspection::member(const char* group, const Member& member) {
  const std::string_view text = group;
  if (text == "population") population.push_back(read(member.row, dimension));
  if (text == "archive") archive.push_back(read(member.row, dimension));
}

}  // namespace pasde::test
