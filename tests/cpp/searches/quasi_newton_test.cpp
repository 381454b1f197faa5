// BFGS and sequential quadratic programming, against Nocedal and Wright's Numerical Optimization.
#include "searches/quasi_newton/quasi_newton.hpp"

#include "../support/rig.hpp"

namespace pasde::test {
namespace {

using namespace detail;

constexpr std::size_t kDimension = 5;

// (6.17), for the inverse Hessian.
Matrix bfgs(const Matrix& h, const Vector& s, const Vector& y) {
  const double rho = 1.0 / dot(y, s);
  const Matrix v = identity(s.size()) + (-rho * outer(y, s));
  return (transposed(v) * h * v) + (rho * outer(s, s));
}

// A metric with oblique directions, and the parts that work in it.
struct Parts {
  Parts(std::uint64_t seed, std::size_t constraints)
      : random(seed), metric(arena, vectors, constraints) {
    metric.adopt(
        pad(positive_definite(random, kDimension, 5.0) * rotation(random, kDimension)).data(), 1.0);
  }

  [[nodiscard]] Matrix directions() const {
    return read(metric.direction(0), kDimension, kDimension);
  }
  [[nodiscard]] Matrix inverse_hessian() const { return transposed(directions()) * directions(); }
  [[nodiscard]] Vector slopes(std::size_t output) const {
    return read(metric.slopes(output), kDimension);
  }
  void set_gradients(const Matrix& gradients) const {
    for (std::size_t k = 0; k < gradients.size(); ++k) {
      vectors.copy(metric.slopes(k), pad(directions() * gradients[k]).data());
    }
  }

  Random random;
  Arena arena{Arena::Mode::kAllocate};
  Vectors vectors{kBaselineKernels, kDimension};
  Metric metric;
  StepFinder finder{arena, vectors, metric};
  Stencil stencil{arena, vectors, metric};
};

// One step, over which the Lagrangian curves about `curvature` times as much as the metric expects.
struct Update {
  Update(std::uint64_t seed, double curvature, bool first) {
    constexpr double kAlpha = 0.7;
    const Vector multipliers{0.0, 0.4};
    Parts parts(seed, 1);
    const Vector local = normals(parts.random, kDimension);
    s = kAlpha * (transposed(parts.directions()) * local);
    Matrix gradients = normals(parts.random, 2, kDimension);
    parts.set_gradients(gradients);
    parts.metric.leave(multipliers.data());
    parts.metric.arrive(pad(local).data(), kAlpha);
    parts.metric.stretch(2, 1.3);  // which must not change what it knows of the step

    before = parts.inverse_hessian();
    const Matrix back = inverse(parts.directions());
    y = curvature *
        (back * positive_definite(parts.random, kDimension, 2.0) * transposed(back) * s);
    const Vector of_constraint = normals(parts.random, kDimension);
    gradients = gradients + Matrix{y - (multipliers[1] * of_constraint), of_constraint};
    parts.set_gradients(gradients);
    parts.metric.learn(multipliers.data(), kAlpha, first);
    after = parts.inverse_hessian();
    for (std::size_t k = 0; k < 2; ++k) {  // the slopes are now those along the new directions
      CHECK(near(parts.slopes(k), parts.directions() * gradients[k], 1e-10));
    }
  }

  Matrix before;
  Matrix after;
  Vector s;
  Vector y;
};

TEST_CASE(the_metric_learns_by_the_bfgs_formula) {
  for (std::uint64_t seed = 0; seed < 5; ++seed) {
    const Update u(seed, 3.0, false);
    CHECK(near(u.after, bfgs(u.before, u.s, u.y), 1e-10));
  }
}

TEST_CASE(the_first_update_scales_the_metric_to_the_curvature_along_the_step) {
  const Update u(1, 1.2, true);
  const double scale = dot(u.s, inverse(u.before) * u.s) / dot(u.s, u.y);
  CHECK(near(u.after, bfgs(scale * u.before, u.s, u.y), 1e-10));
}

TEST_CASE(the_secant_equation_holds_when_the_metric_grows) {
  const Update u(1, 0.45, false);
  CHECK(near(u.after * u.y, u.s, 1e-10));
}

// Procedure 18.2: y gives way to a blend of y and B s along which the curvature is positive.
TEST_CASE(negative_curvature_is_damped) {
  const Update u(1, -0.5, false);
  const Vector expected = inverse(u.before) * u.s;
  const Vector damped = inverse(u.after) * u.s;
  const double theta = dot(u.s, damped - expected) / dot(u.s, u.y - expected);
  CHECK(near(damped, (theta * u.y) + ((1.0 - theta) * expected), 1e-9));
  CHECK(dot(u.s, damped) > 0.05 * dot(u.s, expected) &&
        dot(u.s, damped) < 0.6 * dot(u.s, expected));
}

TEST_CASE(a_shear_turns_each_direction_by_its_part_along_the_tangent) {
  Parts parts(1, 0);
  const Vector tangent = normals(parts.random, kDimension);
  const Vector bend = normals(parts.random, kDimension);
  const Matrix expected =
      parts.directions() * (identity(kDimension) + (0.3 * outer(tangent, bend)));
  parts.metric.shear(pad(tangent).data(), pad(bend).data(), 0.3);
  CHECK(near(parts.directions(), expected, 1e-12));
}

TEST_CASE(limited_memory_is_bfgs_from_a_scaled_identity) {
  Parts parts(1, 0);
  LimitedMemory memory(parts.arena, parts.vectors, true);
  const Matrix hessian = positive_definite(parts.random, kDimension, 50.0);
  const Vector q = normals(parts.random, kDimension);
  const Matrix steps = normals(parts.random, 250, kDimension);
  const auto apply = [&](const Vector& x) {
    Vector row = pad(x);
    memory.apply(row.data());
    return read(row.data(), kDimension);
  };
  CHECK(apply(q) == q);
  for (std::size_t k = 0; k < steps.size(); ++k) {
    const Vector& s = steps[k];
    const Vector y = hessian * s;
    memory.learn(pad(s).data(), pad(q).data(), pad(q + y).data());
    memory.learn(pad(s).data(), pad(q).data(), pad(q - y).data());  // is passed over
    CHECK(near(apply(y), s, 1e-9));                                 // also once it is full
    if (k >= 5) continue;
    Matrix dense = dot(s, y) / dot(y, y) * identity(kDimension);  // (7.20)
    for (std::size_t i = 0; i <= k; ++i) dense = bfgs(dense, steps[i], hessian * steps[i]);
    CHECK(near(apply(q), dense * q, 1e-10));
  }
}

// (18.11). Returns how many constraints and how many bounds bind.
Vector check_kkt_conditions(std::uint64_t seed) {
  constexpr std::size_t kOutputs = 4;
  constexpr double kMargin = 1e-3;
  constexpr double kTolerance = 1e-9;
  Parts parts(seed, kOutputs - 1);
  const Matrix gradients = normals(parts.random, kOutputs, kDimension);
  parts.set_gradients(gradients);
  Vector x(kDimension);
  for (double& coordinate : x) coordinate = parts.random.uniform();
  Vector at_x;  // the middle of the box is feasible, and x need not be
  for (const Vector& g : gradients) at_x.push_back(dot(g, x - Vector(kDimension, 0.5)) - 0.1);
  Vector multipliers(kOutputs);
  CHECK(parts.finder.descend(pad(x).data(), at_x.data(), kMargin, multipliers.data()) == 1.0);

  const Vector step = read(parts.finder.in_variables(), kDimension);
  CHECK(near(transposed(parts.directions()) * read(parts.finder.local(), kDimension), step,
             kTolerance));
  Vector binding(2);
  Vector rest = (inverse(parts.inverse_hessian()) * step) + gradients[0];
  for (std::size_t k = 1; k < kOutputs; ++k) {
    const double excess = at_x[k] + dot(gradients[k], step) + (kMargin * norm(parts.slopes(k)));
    CHECK(excess < kTolerance && multipliers[k] >= 0.0 && multipliers[k] * excess > -kTolerance);
    rest = rest + (multipliers[k] * gradients[k]);
    binding[0] += multipliers[k] > 0.0 ? 1.0 : 0.0;
  }
  for (std::size_t j = 0; j < kDimension; ++j) {  // what is left is the bounds' multipliers
    const double end = x[j] + step[j];
    CHECK(end >= 0.0 && end <= 1.0);
    CHECK(std::abs(rest[j]) < kTolerance || end == (rest[j] > 0.0 ? 0.0 : 1.0));
    binding[1] += std::abs(rest[j]) < kTolerance ? 0.0 : 1.0;
  }
  return binding;
}

TEST_CASE(the_step_meets_the_kkt_conditions_of_its_quadratic_program) {
  Vector binding(2);
  for (std::uint64_t seed = 0; seed < 50; ++seed) binding = binding + check_kkt_conditions(seed);
  CHECK(binding[0] > 25 && binding[1] > 25);
}

TEST_CASE(the_step_asks_for_less_where_a_constraint_cannot_be_met_in_the_box) {
  Parts parts(1, 1);
  parts.set_gradients({Vector(kDimension), identity(kDimension)[0]});
  const Vector at_x{0.0, 0.6};
  Vector multipliers(2);
  const double share = parts.finder.descend(pad(Vector(kDimension, 0.5)).data(), at_x.data(), 0.0,
                                            multipliers.data());
  CHECK(share > 0.0 && share < 1.0 && near(parts.finder.in_variables()[0], -0.6 * share, 1e-12));
}

// Along each direction of the metric, on a quadratic.
void check_stencil(double place, bool two_sided) {
  constexpr double kRadius = 0.01;
  Parts parts(1, 0);
  Stencil& stencil = parts.stencil;
  const Matrix hessian = positive_definite(parts.random, kDimension, 10.0);
  const Problem::Value f = quadratic(hessian, Vector(kDimension, 0.3)).value;
  const Vector x(kDimension, place);
  const double at_x = f(x);
  const std::size_t count = stencil.place(pad(x).data(), &at_x, kRadius, two_sided, parts.finder);
  const Vector centre = read(stencil.centre(), kDimension);
  CHECK((centre == x) == (place == 0.5) && norm(centre - x) < 10 * kRadius);
  CHECK(count == ((two_sided ? 2 : 1) * kDimension) + (centre == x ? 0 : 1));
  for (std::size_t index = 0; index < count; ++index) {
    Vector point(kLanes);
    stencil.point(index, point.data());
    for (const double u : point) CHECK(u > -1e-15 && u < 1.0 + 1e-15);
    *stencil.outputs(index) = f(read(point.data(), kDimension));
  }
  for (std::size_t i = 0; i < kDimension; ++i) {
    const Vector direction = parts.directions()[i];
    const double slope = dot(direction, hessian * (centre - Vector(kDimension, 0.3)));
    const double curvature = dot(direction, hessian * direction);
    const double bias = 0.5 * kRadius * curvature;
    CHECK(near(stencil.slope(i, 0), slope + (two_sided ? 0.0 : bias), 1e-9));
    if (two_sided) CHECK(near(stencil.curvature(i, nullptr, 0.0), curvature, 1e-8));
    *stencil.outputs(i) = kInfinity;  // the point ahead fails
    CHECK(near(stencil.slope(i, 0), two_sided ? slope - bias : 0.0, 1e-9));
  }
}

TEST_CASE(the_stencil_gives_slopes_and_curvatures_from_points_in_the_box) {
  for (const double place : {0.0, 0.5, 0.999}) {
    for (const bool two_sided : {false, true}) check_stencil(place, two_sided);
  }
}

// Returns the gain.
template <class Function>
double search_line(LineSearch& line, double slope, Function f) {
  line.begin(f(0.0), slope);
  int waves = 0;
  do {
    CHECK(++waves < 20);
    for (std::size_t i = 0; i < line.width(); ++i) {
      const double gain = line.gain();
      const bool best = line.record(i, f(line.alpha(i)));
      CHECK(line.alpha(i) > 0.0 && best == (line.gain() > gain));
    }
  } while (line.go_on(1e-16));
  CHECK(line.gain() == f(0.0) - f(line.best_alpha()));
  return line.gain();
}

TEST_CASE(the_line_search_gets_most_of_what_a_parabola_offers) {
  for (const std::size_t batch_size : {1U, 4U, 100U}) {
    LineSearch line(batch_size, 1000);
    for (const double bottom : {1e-3, 0.08, 0.55, 1.0, 3.5, 12.0}) {
      const auto parabola = [&](double alpha) { return square((alpha / bottom) - 1.0); };
      CHECK(search_line(line, -2.0 / bottom, parabola) >
            (bottom > 0.01 && bottom <= 1.0 ? 0.9999 : 0.7));
      CHECK(bottom != 1.0 || line.best_alpha() == 1.0);  // the full step is always tried
    }
  }
}

TEST_CASE(a_step_that_went_too_far_is_cut_to_the_bottom_of_the_parabola_with_its_slope) {
  constexpr double kBottom = 0.05;  // (3.58)
  LineSearch line(1, 10);
  line.begin(square(kBottom), -2.0 * kBottom);
  for (std::size_t i = 0; i < line.width(); ++i) line.record(i, square(line.alpha(i) - kBottom));
  CHECK(line.go_on(0.0) && near(line.alpha(0), kBottom, 1e-12));
}

TEST_CASE(the_line_search_backs_away_from_failures_and_gives_up_on_a_rise) {
  LineSearch line(1, 10);
  CHECK(search_line(line, -1.0, [](double alpha) { return alpha < 0.01 ? -alpha : kNaN; }) > 0.0);
  CHECK(search_line(line, -1.0, [](double alpha) { return alpha; }) == 0.0);
}

TEST_CASE(a_path_along_a_circle_bends_by_half_its_curvature) {
  constexpr double kRadius = 0.3;
  Arena arena(Arena::Mode::kAllocate);
  const Vectors vectors(kBaselineKernels, 2);
  Valley valley(arena, vectors);
  for (int step = -50; step <= 0; ++step) {
    const double angle = 0.002 * step;
    valley.extend(
        pad(Vector{0.5, 0.5} + (kRadius * Vector{std::cos(angle), std::sin(angle)})).data(), true);
  }
  CHECK(valley.bend() != nullptr &&
        near(read(valley.bend(), 2), Vector{-0.5 / kRadius, 0.0}, 0.05));
  CHECK(near(read(valley.tangent(), 2), Vector{0.0, 1.0}, 1e-3));
}

Vector descend(const Problem& problem, std::uint64_t evaluations) {
  SearchRig rig(problem);
  QuasiNewton search(rig.arena, rig.situation);
  search.start(true);
  rig.run(search, evaluations);
  return rig.best();
}

TEST_CASE(bfgs_solves_an_ill_conditioned_quadratic_in_a_few_steps_for_each_variable) {
  Random random(1);
  const Vector centre{0.3, 0.7, 0.2, 0.6, 0.9};
  CHECK(near(descend(quadratic(positive_definite(random, 5, 1e6), centre), 300), centre, 1e-7));
}

// The first step to the minimum fails, so that the second rests on forward differences.
TEST_CASE(wide_forward_differences_are_corrected_for_the_curvature) {
  const Vector minimum{0.5, 0.51, 0.48};
  int visits = 0;
  SearchRig rig({3, [&](const Vector& x) {
                   const bool fails = near(x, minimum, 1e-7) && visits++ == 0;
                   return fails ? kNaN : 1.0 + square(norm(x - minimum));
                 }});
  for (int i = 0; i < 50; ++i) rig.add(Vector(3, 0.49) + (5e-3 * normals(rig.random, 3)));
  for (std::size_t i = 0; i < NoiseEstimate::kPoints; ++i) {
    rig.situation.roughness.noise.record(
        i, i % 2 == 0 ? 1.0 : 1.0 + 1e-10);  // which widens the differences
  }
  CHECK(rig.situation.roughness.noise.conclude());
  QuasiNewton search(rig.arena, rig.situation);
  search.start(true);
  while (visits == 0) rig.tell(search, rig.ask(search));
  for (int wave = 0; wave < 3 && visits == 1; ++wave) rig.tell(search, rig.ask(search));
  CHECK(visits > 1);
}

TEST_CASE(discrete_variables_delay_its_entry_into_a_short_run) {
  const auto entry = [](std::size_t integers, std::uint64_t budget) {
    Problem problem(5, nullptr);
    std::fill_n(problem.variables.begin(), integers, Variable{0, 9, VariableKind::kInteger});
    problem.options.budget = budget;
    SearchRig rig(problem);
    return QuasiNewton(rig.arena, rig.situation).terms().entry;
  };
  CHECK(entry(0, 250) < entry(2, 250) && entry(2, 250) < entry(4, 250));
  CHECK(entry(0, 250) == entry(0, 2500) && entry(4, 2500) < entry(0, 2500));
}

TEST_CASE(sqp_finds_the_lowest_point_of_a_slope_in_a_ball) {
  const Vector down{0.48, -0.6, 0.64};
  const Vector middle(3, 0.45);
  Problem problem(3, [&](const Vector& x) { return -dot(down, x); });
  problem.constraints = [&](const Vector& x) { return Vector{square(norm(x - middle)) - 0.09}; };
  CHECK(near(descend(problem, 200), middle + (0.3 * down), 1e-5));
}

TEST_CASE(limited_memory_bfgs_solves_a_quadratic_with_a_variable_on_its_bound) {
  constexpr std::size_t kMany = Metric::kLargestFull + 1;
  const auto chain = [](const Vector& x) {
    double total = x[0] + square(x[1] - 0.3);
    for (std::size_t j = 2; j < kMany; ++j)
      total += square(x[j] - 0.3) + (5 * square(x[j] - x[j - 1]));
    return total;
  };
  Vector expected(kMany, 0.3);
  expected[0] = 0.0;
  CHECK(near(descend({kMany, chain}, 40 * kMany), expected, 1e-5));
}

}  // namespace
}  // namespace pasde::test
