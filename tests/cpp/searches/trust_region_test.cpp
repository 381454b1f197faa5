// The trust region and its parts, on problems whose answers are known.
#include "searches/trust_region/trust_region.hpp"

#include "../support/rig.hpp"

namespace pasde::test {
namespace {

using namespace detail;

constexpr std::size_t kDimension = 3;

Matrix square_matrix(const double* first) { return read(first, kDimension, kDimension); }

TEST_CASE(a_region_stretches_as_told_and_its_two_maps_stay_inverse) {
  Rig rig(quadratic(identity(kDimension), Vector(kDimension)));
  Region region(rig.arena, rig.workspace);
  const Vector centre{0.4, 0.5, 0.6};
  region.move_to(pad(centre).data());
  region.reset(Vector{1e-3, 2e-3, 3e-3}.data());
  Matrix axes{{1e-3, 0.0, 0.0}, {0.0, 2e-3, 0.0}, {0.0, 0.0, 3e-3}};
  const Vector factors{0.7, 1.0, 1.4};
  for (int step = 0; step < 30; ++step) {
    const Matrix directions = rotation(rig.random, kDimension);
    region.stretch(pad(directions).data(), factors.data());
    const Matrix stretched{0.7 * directions[0], directions[1], 1.4 * directions[2]};
    axes = transposed(directions) * stretched * axes;
  }
  CHECK(near(square_matrix(region.axes()), axes, 1e-12));
  CHECK(near(square_matrix(region.inverse(0)) * axes, identity(kDimension), 1e-9));
  CHECK(near(region.reach(1), norm(transposed(axes)[1]), 1e-12));

  const Vector z = pad(Vector{0.3, -0.5, 0.8});
  Vector row(kLanes);
  Vector back(kLanes);
  region.to_row(z.data(), row.data());
  region.to_local(row.data(), back.data());
  CHECK(near(row, pad(centre + (transposed(axes) * z)), 1e-14) && near(back, z, 1e-8));
}

// An oblique region, and a problem that is stated in its coordinates z.
struct Local {
  Local() {
    Random random(1);
    hessian = positive_definite(random, kDimension, 5.0);
    directions = rotation(random, kDimension);
    axes = 0.05 * (transposed(directions) *
                   Matrix{directions[0], 0.5 * directions[1], 2.0 * directions[2]});
  }

  [[nodiscard]] Vector to_z(const Vector& x) const {
    return transposed(inverse(axes)) * (x - centre);
  }

  // Its gradient at `solution` is -pull.
  [[nodiscard]] Problem quadratic(const Vector& solution, const Vector& pull) const {
    return {kDimension, [*this, solution, pull](const Vector& x) {
              const Vector away = to_z(x) - solution;
              return 1e3 * ((0.5 * dot(away, hessian * away)) - dot(pull, away));
            }};
  }

  Vector centre = Vector(kDimension, 0.5);
  Matrix hessian;
  Matrix directions;
  Matrix axes;
};

// A model that has enough points in the region to be exact.
struct Fitted : SearchRig {
  Fitted(const Local& local, const Problem& given) : SearchRig(given) {
    region.move_to(pad(local.centre).data());
    region.reset(Vector(kDimension, 0.05).data());
    region.stretch(pad(local.directions).data(), Vector{1.0, 0.5, 2.0}.data());
    add(local.centre);
    while (situation.store.size() < 30) {
      region.to_row(pad(0.5 * normals(random, kDimension)).data(), row.data());
      add(read(row.data(), kDimension));
    }
    model.reset();
    for (int fit = 0; fit < 20; ++fit) CHECK(model.fit(situation.store[0], true));
  }

  Vector minimise(double radius) {
    Vector z(kLanes);
    subproblem.minimise(radius, row.data(), z.data());
    return read(z.data(), kDimension);
  }

  Region region{arena, workspace};
  LocalModel model{arena, situation, region, 0, false};
  Subproblem subproblem{arena, workspace, region, model};
  Vector row = Vector(kLanes);
};

TEST_CASE(the_subproblem_finds_a_minimum_within_the_ball_or_else_on_its_rim) {
  const Local local;
  const Vector minimum{0.5, -0.6, 0.3};
  Fitted rig(local, local.quadratic(minimum, Vector(kDimension)));
  CHECK(near(rig.minimise(1.0), minimum, 1e-3));

  // On the rim, the gradient points straight back at the centre.
  const Vector z = rig.minimise(0.3);
  const Vector gradient = local.hessian * (z - minimum);
  CHECK(norm(z) > 0.9 * 0.3 && norm(z) < 1.000001 * 0.3);
  CHECK(near((-norm(z) / norm(gradient)) * gradient, z, 1e-3));
}

TEST_CASE(the_subproblem_finds_a_minimum_on_a_bound) {
  for (const double bound : {0.0, 1.0}) {
    Local local;
    const double outward = (2.0 * bound) - 1.0;
    const Vector normal = outward * transposed(local.axes)[0];
    const Vector solution = (0.4 / norm(normal) * normal) + Vector{0.0, 0.2, -0.1};
    local.centre[0] = bound - (outward * dot(normal, solution));
    Fitted rig(local, local.quadratic(solution, 10.0 * normal));
    CHECK(near(rig.minimise(1.0), solution, 1e-3) && rig.row[0] == bound);
  }
}

TEST_CASE(the_subproblem_finds_a_minimum_on_a_curved_constraint_and_its_multiplier) {
  constexpr double kMultiplier = 1.5;
  const Local local;
  const Vector solution{0.3, 0.2, -0.4};
  const Vector normal{1.0, -0.5, -1.0};
  Problem problem = local.quadratic(solution, kMultiplier * normal);
  problem.constraints = [&](const Vector& x) {
    const Vector away = local.to_z(x) - solution;
    return Vector{away[0] - 50.0, 100.0 * (dot(normal, away) + dot(away, away))};
  };
  Fitted rig(local, problem);
  CHECK(near(rig.minimise(1.0), solution, 2e-3));
  CHECK(rig.model.multipliers()[0] == 0.0);
  CHECK(near(rig.model.multipliers()[1] / rig.model.factor(), 1e3 * kMultiplier / 100.0, 1e-2));

  Vector z = pad(solution + (0.2 * normal));
  rig.subproblem.make_feasible(1.0, z.data());
  rig.region.to_row(z.data(), rig.row.data());
  CHECK(std::abs(problem.constraints(read(rig.row.data(), kDimension))[1]) < 0.1);
}

TEST_CASE(the_subproblem_fits_the_other_variables_to_one_that_it_has_rounded) {
  const Local local;
  Problem problem = local.quadratic({0.3, -0.2, 0.1}, Vector(kDimension));
  problem.variables[2].step = 0.01;
  Fitted rig(local, problem);
  rig.minimise(1.0);
  const Vector x = rig.point({rig.row.data(), kFailed});
  Vector rises;
  for (const Vector& move : 1e-3 * identity(kDimension)) {
    rises.push_back(problem.value(x + move) - problem.value(x - move));
  }
  CHECK(near(rises, Vector{0.0, 0.0, rises[2]}, 1e-2));
}

// Residuals J x - y that cannot all be 0.
struct LinearFit {
  LinearFit() {
    Random random(2);
    jacobian = 30.0 * normals(random, 11, kDimension);
    const Vector y = (jacobian * Vector{0.51, 0.49, 0.505}) + (0.1 * normals(random, 11));
    problem.residuals = [j = jacobian, y](const Vector& x) { return (j * x) - y; };
    solution = inverse(transposed(jacobian) * jacobian) * (transposed(jacobian) * y);
  }

  Problem problem{kDimension, nullptr};
  Matrix jacobian;
  Vector solution;
};

TEST_CASE(gauss_newton_solves_a_linear_fit_in_one_step) {
  const Local local;
  const LinearFit fit;
  Fitted rig(local, fit.problem);
  const Vector z = rig.minimise(1.0);
  CHECK(near(z, local.to_z(fit.solution), 1e-4));
  const double change =
      rig.evaluated(fit.solution).fitness.value - rig.situation.store[0].fitness.value;
  CHECK(near(rig.model.value(pad(z).data()) / rig.model.factor(), change, 1e-4));
}

struct Started : SearchRig {
  explicit Started(const Problem& given, double scale = 1.0) : SearchRig(given) {
    std::fill_n(situation.scales, kDimension, scale);
    search.start(true);
  }

  // A search that holds the record shares the axes of its region.
  [[nodiscard]] Matrix axes() const { return square_matrix(situation.shape); }
  [[nodiscard]] double radius() const {
    return std::pow(determinant(axes() * transposed(axes())), 0.5 / kDimension);
  }

  Interpolation search{arena, situation};
};

TEST_CASE(a_run_on_a_linear_fit_soon_has_the_solution) {
  const LinearFit fit;
  Started rig(fit.problem);
  rig.run(rig.search, 4 * (kDimension + 1));
  CHECK(near(rig.best(), fit.solution, 1e-5));
}

// On a plane the model is right, so what a step would gain is what it promises.
double growth_after_a_step_with(double ratio) {
  Started rig({kDimension, [](const Vector& x) { return x[0] + (2.0 * x[1]) - x[2]; }}, 1e-3);
  rig.tell(rig.search, rig.ask(rig.search));
  const double before = rig.radius();
  const Vector centre = rig.best();
  std::vector<Candidate> step = rig.ask(rig.search);
  const Vector z = transposed(inverse(rig.axes())) * (rig.point(step[0]) - centre);
  CHECK(step.size() == 1 && near(norm(z), 1.0, 0.15));
  const double record = rig.situation.record.fitness.value;
  step[0].fitness.value = record + (ratio * (step[0].fitness.value - record));
  rig.tell(rig.search, step);
  return rig.radius() / before;
}

TEST_CASE(the_radius_follows_the_ratio_of_gain_to_promise) {
  const double good = growth_after_a_step_with(1.0);
  const double fair = growth_after_a_step_with(0.4);
  const double poor = growth_after_a_step_with(0.01);
  CHECK(good > 1.3 && good > 1.1 * fair && fair > poor && poor < 0.95);
  CHECK(growth_after_a_step_with(-1.0) < 0.95 && growth_after_a_step_with(-kInfinity) < 0.95);
}

TEST_CASE(an_asynchronous_run_steps_again_after_a_step_that_is_never_told) {
  Problem plane(kDimension, [](const Vector& x) { return x[0] + x[1] + x[2]; });
  plane.options.asynchronous = true;
  Started rig(plane, 1e-6);
  rig.situation.in_flight = 1;  // so that it plans for two workers
  for (int wave = 0; wave < 2; ++wave) rig.tell(rig.search, rig.ask(rig.search));
  const double before = rig.radius();
  const std::vector<Candidate> step_and_probe = rig.ask(rig.search);
  CHECK(step_and_probe.size() == 2);
  rig.tell(rig.search, {step_and_probe[1]});
  while (rig.radius() < 100.0 * before && rig.situation.spent < 1000) {
    rig.tell(rig.search, rig.ask(rig.search));
  }
  CHECK(rig.radius() >= 100.0 * before);  // as only steps can widen it
}

TEST_CASE(the_probes_of_a_batch_go_in_every_direction) {
  Problem plane(kDimension, [](const Vector& x) { return x[0] + x[1] + x[2]; });
  plane.options.batch_size = 16;
  Started rig(plane, 1e-3);
  rig.tell(rig.search, rig.ask(rig.search));
  Matrix moves;
  for (const Candidate& asked : rig.ask(rig.search)) moves.push_back(rig.point(asked) - rig.best());
  CHECK(moves.size() == 16 && eccentricity(transposed(moves) * moves) < 30.0);
}

TEST_CASE(the_region_takes_the_shape_of_the_curvature_and_the_run_ends_at_the_minimum) {
  Random random(3);
  const Matrix hessian = positive_definite(random, kDimension, 1e4);
  const Vector centre{0.3, 0.6, 0.8};
  Started rig(quadratic(hessian, centre));
  rig.run(rig.search, 40);
  CHECK(near(rig.best(), centre, 1e-5));
  CHECK(eccentricity(rig.axes() * hessian * transposed(rig.axes())) < 0.02 * eccentricity(hessian));
  rig.run(rig.search, 200);
  CHECK(rig.search.converged());
}

TEST_CASE(the_trust_region_finds_a_corner_of_two_constraints_from_outside) {
  const Vector corner{0.2, 0.3, 0.7};
  Problem problem(kDimension, [](const Vector& x) { return -x[0] - x[1] + square(x[2] - 0.7); });
  problem.constraints = [](const Vector& x) {
    return Vector{square(x[0]) + (0.1 * x[1]) - 0.07, 1e3 * (square(x[1]) - 0.09)};
  };
  Started rig(problem);
  rig.run(rig.search, 60);
  CHECK(near(rig.best(), corner, 1e-4));
}

TEST_CASE(a_regression_does_not_start_if_one_fit_would_use_up_its_work) {
  for (const std::uint64_t budget : {2'000, 20'000}) {
    Problem problem = quadratic(identity(10), Vector(10, 0.4));
    problem.options.budget = budget;
    SearchRig rig(problem);
    for (int i = 0; i < 200; ++i) rig.add(Vector(10, 0.5) + (0.05 * normals(rig.random, 10)));
    Regression search(rig.arena, rig.situation);
    search.start(true);
    CHECK(search.converged() == (budget == 20'000));
  }
}

TEST_CASE(regression_finds_a_minimum_more_closely_than_noisy_values_can_show) {
  constexpr double kNoise = 1e-2;
  const Problem bowl = quadratic(2.0 * identity(kDimension), {0.4, 0.65, 0.55});
  double total = 0.0;
  for (std::uint64_t seed = 0; seed < 3; ++seed) {
    Random random(seed + 100);
    Problem noisy(kDimension,
                  [&](const Vector& x) { return bowl.value(x) + (kNoise * random.normal()); });
    noisy.options.noisy = true;
    noisy.options.seed = seed;
    SearchRig rig(noisy);
    Regression search(rig.arena, rig.situation);
    search.start(true);
    rig.run(search, 60);
    const Candidate estimate = rig.candidate();
    CHECK(search.estimate(estimate.row));
    total += bowl.value(rig.point(estimate));
  }
  CHECK(total / 3 < 0.3 * kNoise);
}

}  // namespace
}  // namespace pasde::test
