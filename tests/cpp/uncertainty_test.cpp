// From slopes to uncertainties, and a fit through the C interface.
#include "fit/uncertainty.hpp"

#include <functional>

#include "fit/loss.hpp"
#include "pasde/pasde.h"
#include "run/engine.hpp"
#include "support/check.hpp"
#include "support/scenario.hpp"

namespace pasde::test {
namespace {

using D = Determination;
using States = std::vector<D>;
// The slopes of one residual along the caller's variables.
using Slopes = std::function<Reals(double t)>;

constexpr std::size_t kPoints = 50;
constexpr double kSum = 3e-4;

bool near(double a, double b, double share = 1e-4) {
  return std::abs(a - b) <= share * std::abs(b);
}

struct Estimate {
  Reals deviations;
  Reals covariance;
  States states;
  FitRemark remark = FitRemark::kNone;

  // Residual i is at t = i / kPoints. Each slope is off by `error` of its size. The free optimum
  // lies `pull` away from x.
  Estimate(const std::vector<Variable>& variables, const Reals& x, const Slopes& slopes,
           double error = 1e-6, std::size_t points = kPoints, double sum = kSum,
           const Reals& pull = {})
      : deviations(x.size()), covariance(x.size() * x.size()), states(x.size()) {
    Options options;
    options.variables = variables.data();
    options.dimension = x.size();
    options.x0 = x.data();
    options.x0_count = 1;
    options.n_residuals = points;
    Optimizer optimizer;
    CHECK(Optimizer::create(options, optimizer));
    detail::Arena arena(detail::Arena::Mode::kAllocate);
    const detail::FitSpace fit(arena, detail::engine_of(optimizer).space(), optimizer.options());
    const detail::Slopes given(arena, fit);
    std::copy(x.begin(), x.end(), given.point);
    Random random(1);
    for (std::size_t j = 0; j < fit.size(); ++j) {
      double* column = fit.outputs.row(given.rows, j);
      for (std::size_t i = 0; i < points; ++i) {
        const double exact = slopes(static_cast<double>(i) / kPoints)[fit.owner(j)];
        column[i] = exact * (1 + (error * random.normal()));
      }
      given.sources.row(given.errors, j)[j] = error * fit.outputs.norm(column);
    }
    // Residuals of the right size that no step could lower, and then those that `pull` would.
    detail::Estimate estimate(arena, fit);
    double* scratch = fit.outputs.take(arena, fit.size());
    for (std::size_t i = 0; i < points; ++i) given.residuals[i] = 1e-6 * random.normal();
    estimate.analyse(given, scratch);
    for (std::size_t j = 0; j < estimate.directions().firm(); ++j) {
      const double* basis = fit.outputs.row(scratch, j);
      fit.outputs.add(given.residuals, -fit.outputs.dot(basis, given.residuals), basis);
    }
    fit.outputs.scale(given.residuals,
                      sum == 0.0 ? 0.0 : std::sqrt(sum) / fit.outputs.norm(given.residuals));
    for (std::size_t j = 0; j < fit.size() && !pull.empty(); ++j) {
      fit.outputs.add(given.residuals, -pull[fit.owner(j)], fit.outputs.row(given.rows, j));
    }
    estimate.analyse(given, scratch);
    Result result;
    result.x = x.data();
    const detail::Uncertainty found(optimizer.options(), result, {&estimate});
    found.write(deviations.data(), covariance.data(), states.data());
    remark = found.summary().remark;
  }
};

// The textbook's values for a straight line a + b t.
struct Line {
  double mean = 0.49;
  double spread = ((kPoints * kPoints) - 1.0) / (12.0 * kPoints);
  double variance = kSum / (kPoints - 2);
  double a = std::sqrt(variance * ((1.0 / kPoints) + (mean * mean / spread)));
  double b = std::sqrt(variance / spread);
  double ab = -variance * mean / spread;
};

void a_line_has_the_textbooks_errors_on_any_scale() {
  const Line line;
  for (const Variable& variable : {Variable{-3, 40}, Variable{1e-3, 1e4, VariableKind::kReal, true},
                                   Variable{0, detail::kInfinity}, Variable{-1e20, 1e20}}) {
    const Estimate fit({{0, 5}, variable}, {1, 2}, [](double t) { return Reals{1, t}; });
    CHECK(fit.states == States{D::kDetermined, D::kDetermined});
    CHECK(near(fit.deviations[0], line.a) && near(fit.deviations[1], line.b));
    CHECK(near(fit.covariance[1], line.ab) && fit.covariance[2] == fit.covariance[1]);
    CHECK(near(fit.covariance[3], line.b * line.b));
  }
}

void constants_leave_the_others_alone() {
  const Estimate fit({{7, 7}, {0, 5}, {0, 9, VariableKind::kInteger}, {0, 5}, {0, 5}},
                     {7, 1, 3, 2, 1},
                     [](double t) { return Reals{t, 1, std::sin(t), t, 1e-9 * std::cos(9 * t)}; });
  CHECK(fit.states ==
        States{D::kFixed, D::kDetermined, D::kDiscrete, D::kDetermined, D::kUndetermined});
  CHECK(near(fit.deviations[1], Line().a) && near(fit.deviations[3], Line().b));
  CHECK(near(fit.covariance[(5 * 1) + 3], Line().ab) && std::isnan(fit.covariance[(5 * 1) + 2]));
  for (const std::size_t i : {0, 2}) CHECK(std::isnan(fit.deviations[i]));
  CHECK(std::isinf(fit.deviations[4]) && std::isinf(fit.covariance[(5 * 4) + 4]));
}

// The intercept is on its bound. Its free optimum lies beyond, along the way that the slope can
// best make up for.
void a_bound_fixes_a_variable_only_from_two_deviations_on() {
  const Line line;
  for (const double beyond : {0.2, 1.9, 2.1}) {
    const Reals pull{beyond * line.a, beyond * line.ab / line.a};
    const Estimate fit(
        {{0, 1}, {0, 5}}, {1, 2}, [](double t) { return Reals{1, t}; }, 1e-9, kPoints, kSum, pull);
    const bool fixed = beyond > 2.0;
    CHECK(fit.states == States{fixed ? D::kOnBound : D::kDetermined, D::kDetermined});
    const double variance = (kSum + (beyond * beyond * line.variance)) / (kPoints - 1);
    const double alone = std::sqrt(variance / (line.spread + (kPoints * line.mean * line.mean)));
    CHECK(near(fit.deviations[1], fixed ? alone : line.b));
  }
}

void a_result_that_is_short_of_the_optimum_has_that_in_its_bar() {
  const Line line;
  const Estimate fit({{0, 5}, {0, 5}}, {1, 2}, [](double t) { return Reals{1, t}; }, 1e-9, kPoints,
                     kSum, {3 * line.a, 0});
  CHECK(near(fit.deviations[0], std::sqrt(10.0) * line.a) && near(fit.deviations[1], line.b));
  CHECK(fit.remark == FitRemark::kShortOfOptimum);
}

void rough_slopes_give_no_bar() {
  const Estimate fit({{0, 5}, {0, 5}}, {1, 2}, [](double t) { return Reals{1, t}; }, 0.4);
  CHECK(fit.states == States{D::kUnknown, D::kUnknown} && fit.remark == FitRemark::kRoughSlopes);
}

// a + b c t: only the product is determined.
void a_product_is_not_determined_but_the_offset_is() {
  for (const double error : {0.0, 1e-6}) {
    const Estimate fit(
        {{0, 5}, {0, 5}, {0, 50}}, {1, 2, 3}, [](double t) { return Reals{1, 3 * t, 2 * t}; },
        error);
    CHECK(fit.states == States{D::kDetermined, D::kUndetermined, D::kUndetermined});
    CHECK(near(fit.deviations[0], Line().a) && std::isinf(fit.deviations[1]));
  }
}

void an_interpolation_says_nothing_of_its_errors() {
  const Estimate fit({{0, 5}, {0, 5}}, {1, 2}, [](double t) { return Reals{1, t}; }, 0.0, 2, 0.0);
  CHECK(fit.states == States{D::kUnknown, D::kUnknown} && std::isnan(fit.deviations[0]));
  CHECK(fit.remark == FitRemark::kNoSpareResidual);
}

// The models, optima and ranges of t of NIST's hardest regression problems.
void ill_conditioned_models_are_still_determined() {
  const Slopes bennett5 = [](double t) {
    const double base = 46.7366 + 7.45 + (4.83 * t);
    const double y = -2523.5 * std::pow(base, -1 / 0.93218);
    return Reals{y / -2523.5, -y / (0.93218 * base), y * std::log(base) / (0.93218 * 0.93218)};
  };
  const Slopes mgh10 = [](double t) {
    const double base = 345.22 + 50 + (75 * t);
    const double y = 5.6096e-3 * std::exp(6181.35 / base);
    return Reals{y / 5.6096e-3, y / base, -y * 6181.35 / (base * base)};
  };
  const Slopes lanczos = [](double t) {
    t *= 1.15;
    return Reals{std::exp(-t),     -0.0951 * t * std::exp(-t),
                 std::exp(-3 * t), -0.8607 * t * std::exp(-3 * t),
                 std::exp(-5 * t), -1.5576 * t * std::exp(-5 * t)};
  };
  for (const auto& [x, slopes] : {std::pair{Reals{-2523.5, 46.7366, 0.93218}, bennett5},
                                  std::pair{Reals{5.6096e-3, 6181.35, 345.22}, mgh10},
                                  std::pair{Reals{0.0951, 1, 0.8607, 3, 1.5576, 5}, lanczos}}) {
    const std::vector<Variable> variables(x.size(), {-1e4, 1e4});
    const Estimate exact(variables, x, slopes, 0.0);
    const Estimate rough(variables, x, slopes);
    CHECK(rough.states == States(x.size(), D::kDetermined));
    CHECK(near(rough.deviations[0], exact.deviations[0], 0.01));
  }
}

void softened_residuals_keep_their_signs_and_add_up() {
  Options options;
  options.n_residuals = 4;
  options.f_scale = 2.0;
  for (const Loss loss : {Loss::kSoftL1, Loss::kHuber, Loss::kCauchy, Loss::kArctan}) {
    options.loss = loss;
    Reals raw{-1e-12, 0.5, -30, 1e200};
    Reals soft(4);
    const double value = detail::sum_of_losses(options, raw.data(), soft.data());
    double sum = 0.0;
    for (std::size_t k = 0; k < 4; ++k) {
      CHECK(soft[k] / raw[k] > 0.0 && soft[k] / raw[k] <= 1.0);
      sum += soft[k] * soft[k];
    }
    CHECK(sum == value && std::isfinite(value));
    raw[1] = detail::kNaN;
    CHECK(std::isnan(detail::sum_of_losses(options, raw.data(), soft.data())) && soft[0] == 0.0);
  }
}

void influences_are_the_slopes_of_the_losses() {
  constexpr double kStep = 1e-4;
  Options options;
  options.n_residuals = 1;
  options.f_scale = 2.0;
  const auto half_loss = [&](double r) { return detail::sum_of_losses(options, &r, nullptr) / 2; };
  for (const Loss loss :
       {Loss::kLinear, Loss::kSoftL1, Loss::kHuber, Loss::kCauchy, Loss::kArctan}) {
    options.loss = loss;
    for (const double r : {-7.0, 0.5, 3.0}) {
      const auto [weight, slope] = detail::influence_of(options, r);
      const double up = half_loss(r + kStep) - half_loss(r);
      const double down = half_loss(r) - half_loss(r - kStep);
      CHECK(near(weight * r, (up + down) / (2 * kStep)));
      CHECK(std::abs(slope - ((up - down) / (kStep * kStep))) < 1e-5);
    }
  }
}

// Three readings of 1, 2 and 6 with a sigma of 1, and a prior of 7 with the same.
void c_fits_a_mean_with_a_prior() {
  const pasde_variable variable{0, 10, PASDE_REAL, 0};
  const pasde_prior prior{7, 1};
  pasde_options options = pasde_default_options();
  options.variables = &variable;
  options.priors = &prior;
  options.dimension = 1;
  options.n_residuals = 3;
  options.budget = 30;
  pasde_optimizer* optimizer = nullptr;
  pasde_error error;
  CHECK(pasde_create(&options, &optimizer, &error) == PASDE_INVALID_ARGUMENT);
  CHECK(std::strstr(error.message, "variable 0 has the prior (7, 1), but that needs") != nullptr);
  options.absolute_sigma = 1;
  CHECK(pasde_create(&options, &optimizer, nullptr) == PASDE_OK);
  double x = 0.0;
  std::uint64_t id = 0;
  for (std::size_t count = 0; pasde_done(optimizer) == 0;) {
    CHECK(pasde_ask(optimizer, 1, &x, &id, &count, nullptr) == PASDE_OK);
    CHECK(pasde_tell(optimizer, 1, &id, Reals{x - 1, x - 2, x - 6}.data(), nullptr, nullptr) == 0);
  }
  pasde_fit_summary summary;
  CHECK(pasde_get_fit_summary(optimizer, &summary, sizeof summary, nullptr) == PASDE_OK);
  CHECK(near(summary.chi_square, 26) && summary.degrees_of_freedom == 3);
  CHECK(near(summary.scatter, std::sqrt(26.0 / 3)) && summary.remark == PASDE_FIT_NO_REMARK);
  Reals jacobian(3);
  Reals band(3);
  CHECK(pasde_fitted_curve(optimizer, jacobian.data(), band.data(), nullptr) == PASDE_OK);
  for (std::size_t k = 0; k < 3; ++k) CHECK(near(jacobian[k], 1) && near(band[k], 0.5));
  CHECK(pasde_get_fit_summary(optimizer, &summary, 1, nullptr) == PASDE_INVALID_ARGUMENT);
  pasde_destroy(optimizer);
}

void c_tells_residuals_and_rejects() {
  const pasde_variable variables[2] = {{0, 1, PASDE_REAL, 0}, {2, 2, PASDE_REAL, 0}};  // NOLINT
  pasde_options options = pasde_default_options();
  options.variables = variables;
  options.dimension = 2;
  options.n_residuals = 3;
  options.n_constraints = 1;
  options.method = PASDE_METHOD_PAPER;
  pasde_optimizer* optimizer = nullptr;
  CHECK(pasde_create(&options, &optimizer, nullptr) == PASDE_OK);
  Reals x(6);
  Ids ids(3);
  std::size_t count = 0;
  const Reals residuals{3, 4, 5, 1, -2, 2};
  const Reals constraints{0, 0, 1};
  CHECK(pasde_ask(optimizer, 3, x.data(), ids.data(), &count, nullptr) == PASDE_OK);
  CHECK(pasde_tell(optimizer, 2, ids.data(), residuals.data(), constraints.data(), nullptr) == 0);
  CHECK(pasde_reject(optimizer, 1, &ids[2], &constraints[2], nullptr) == PASDE_OK);
  pasde_result result;
  CHECK(pasde_get_result(optimizer, &result, sizeof result, nullptr) == PASDE_OK);
  CHECK(result.value == 9 && result.residuals[1] == -2);
  CHECK(result.evaluations == 2 && result.rejections == 1);
  std::vector<int> states(2);
  CHECK(pasde_uncertainty(optimizer, x.data(), &x[2], states.data(), nullptr) == PASDE_OK);
  CHECK(states == std::vector<int>{PASDE_NOT_KNOWN, PASDE_FIXED} && std::isnan(x[0] + x[2]));
  CHECK(pasde_uncertainty(optimizer, x.data(), nullptr, states.data(), nullptr) != PASDE_OK);
  pasde_destroy(optimizer);
}

void memory_stays_bounded(MethodKind method) {
  Scenario scenario(0, kNoisy, 10, 20'000);
  scenario.options().method = method;
  scenario.options().n_residuals = 100'000;
  std::size_t bytes = 0;
  CHECK(Optimizer::memory_needed(scenario.options(), bytes));
  CHECK(bytes < (method == MethodKind::kPaper ? 16U : 512U) << 20U);
}

}  // namespace
}  // namespace pasde::test

int main() {
  using namespace pasde::test;
  a_line_has_the_textbooks_errors_on_any_scale();
  constants_leave_the_others_alone();
  a_bound_fixes_a_variable_only_from_two_deviations_on();
  a_result_that_is_short_of_the_optimum_has_that_in_its_bar();
  rough_slopes_give_no_bar();
  a_product_is_not_determined_but_the_offset_is();
  an_interpolation_says_nothing_of_its_errors();
  ill_conditioned_models_are_still_determined();
  softened_residuals_keep_their_signs_and_add_up();
  influences_are_the_slopes_of_the_losses();
  c_tells_residuals_and_rejects();
  c_fits_a_mean_with_a_prior();
  memory_stays_bounded(pasde::MethodKind::kPaper);
  memory_stays_bounded(pasde::MethodKind::kAnchored);
}
