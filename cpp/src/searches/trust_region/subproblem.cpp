#include "searches/trust_region/subproblem.hpp"

#include <utility>

namespace pasde::detail {
namespace {

constexpr int kMostIterations = 8;  // enough to follow a valley of the model to the rim
constexpr double kSettled = 1e-3;   // an iteration that moves less, against the step, is the last
// The share of the radius that may go on regaining feasibility (Byrd and Omojokun).
constexpr double kNormalShare = 0.8;
// Steps aim this many standard errors inside each constraint, so that most are feasible.
constexpr double kMargin = 0.5;
constexpr double kRounding = 1e-10;  // in radii: the least such error
constexpr double kInset =
    0.49;  // of a cell: a discrete variable's bound lies just outside its centre
// Curvatures are raised to these shares of the slope across the radius and of the largest, which
// keeps the scaled program well posed.
constexpr double kFlatAgainstSlope = 1e-4;
constexpr double kFlatAgainstLargest = 1e-12;
// The search for a shift starts from one that changes nothing, and grows until the step fits.
constexpr double kLeastShift = 1e-2;
constexpr double kShiftGrowth = 10.0;

}  // namespace

bool Subproblem::examine_centre() {
  model_.value(origin_);
  model_.derivatives(origin_, gradient_, hessian_);
  return eigen_.solve(hessian_, vectors_.size(), curvatures_, directions_);
}

// Those within reach. Discrete variables are held at their values in `fixed`, if it is given.
void Subproblem::list_half_spaces(double radius, const double* fixed, const double* z) {
  const std::size_t n = vectors_.size();
  const auto add_normal = [&](double sign) {
    for (std::size_t k = 0; k < n; ++k) {
      vectors_.row(normals_, count_)[k] =
          sign * vectors_.dot(vectors_.row(directions_, k), scratch_);
    }
    ++count_;
  };
  count_ = 0;
  model_.constraint_errors(z, errors_);
  for (std::size_t k = 0; k < model_.n_constraints(); ++k) {
    model_.constraint_slopes(k, scratch_);
    const double length = vectors_.norm(scratch_);
    at_origin_[count_] = model_.constraints()[k] - vectors_.dot(scratch_, z);
    if (!is_positive(length) || at_origin_[count_] + (2.0 * radius * length) < 0.0) continue;
    owners_[count_] = k;
    add_normal(1.0);
  }
  constraint_count_ = count_;
  for (std::size_t j = 0; j < n; ++j) {
    for (std::size_t i = 0; i < n; ++i) scratch_[i] = region_.axis(i, j);
    const bool held = fixed != nullptr && workspace_.cells[j] > 0.0;
    const double inset = workspace_.cells[j] > 0.0 ? kInset / workspace_.cells[j] : 0.0;
    const double centre = region_.centre()[j];
    for (const double sign : {-1.0, 1.0}) {
      const double gap = std::max(0.0, (sign < 0.0 ? centre : 1.0 - centre) - inset);
      limits_[count_] = held ? sign * (fixed[j] - centre) : gap;
      if (held || fixed != nullptr || gap < 2.0 * radius * vectors_.norm(scratch_))
        add_normal(sign);
    }
  }
}

// Asks for this share of each violation to be removed. Leaves the shortest such step in step_.
bool Subproblem::set_limits(double share, double margin) {
  for (std::size_t i = 0; i < constraint_count_; ++i) {
    const double rounding = kRounding * vectors_.norm(vectors_.row(normals_, i));
    const double excess = at_origin_[i] + (margin * (errors_[owners_[i]] + rounding));
    limits_[i] = -std::min(excess, share * excess);
  }
  vectors_.clear(step_);
  return projection_.enforce_all(step_, normals_, limits_, count_);
}

// Returns the radius, which is larger if the held variables need that.
double Subproblem::relax_constraints(double radius) {
  double margin = kMargin;
  double share = 1.0;
  if (!set_limits(share, margin)) {
    margin = 0.0;
    for (const double attempt : kRelaxations) {
      share = attempt;
      if (set_limits(share, margin)) break;
    }
  }
  const double excess = vectors_.norm(step_) / (kNormalShare * radius);
  if (excess > 1.0 && constraint_count_ > 0 && !set_limits(share / excess, margin)) {
    set_limits(share, margin);
  }
  return std::max(radius, vectors_.norm(step_) / kNormalShare);
}

// Equation A2. Scaled by the roots of the shifted curvatures, the program is a projection.
bool Subproblem::solve_shifted(double shift) {
  for (std::size_t k = 0; k < vectors_.size(); ++k) {
    scratch_[k] = 1.0 / std::sqrt(curvatures_[k] + shift);
    step_[k] = -slopes_[k] * scratch_[k];
    for (std::size_t i = 0; i < count_; ++i) {
      vectors_.row(scaled_normals_, i)[k] = vectors_.row(normals_, i)[k] * scratch_[k];
    }
  }
  const bool solved = projection_.enforce_all(step_, scaled_normals_, limits_, count_);
  for (std::size_t k = 0; k < vectors_.size(); ++k) step_[k] *= scratch_[k];
  return solved;
}

// The quadratic about z, with its negative curvatures taken as flat. The answer goes in next_.
bool Subproblem::solve_quadratic(double radius, const double* fixed, const double* z) {
  constexpr int kMostShifts = 30;
  constexpr double kCloseEnough = 0.95;  // of the radius
  double flat = (kFlatAgainstSlope * vectors_.norm(gradient_) / radius) +
                (kFlatAgainstLargest * vectors_.largest(curvatures_));
  if (flat == 0.0) flat = 1.0;
  for (std::size_t k = 0; k < vectors_.size(); ++k) {
    const double* direction = vectors_.row(directions_, k);
    curvatures_[k] = std::max(curvatures_[k], flat);
    slopes_[k] = vectors_.dot(direction, gradient_) - (curvatures_[k] * vectors_.dot(direction, z));
  }
  list_half_spaces(radius, fixed, z);
  radius = relax_constraints(radius);
  const auto fits = [&](double shift) {
    return solve_shifted(shift) && vectors_.norm(step_) <= radius;
  };
  bool found = fits(0.0);
  double low = kLeastShift * flat;
  double high = kInfinity;
  double shift = std::max(vectors_.norm(slopes_) / radius, flat);
  for (int i = 0; i < kMostShifts && !found; ++i) {
    (fits(shift) ? high : low) = shift;
    found = high == shift && vectors_.norm(step_) > kCloseEnough * radius;
    shift = high == kInfinity ? kShiftGrowth * shift : std::sqrt(low * high);
  }
  if (!found && (high == kInfinity || !fits(high))) return false;
  vectors_.combine_rows(next_, nullptr, step_, directions_, vectors_.size());
  std::fill_n(model_.multipliers(), model_.n_constraints(), 0.0);
  for (std::size_t i = 0; i < projection_.count(); ++i) {
    const std::size_t label = projection_.label(i);
    if (label < constraint_count_) model_.multipliers()[owners_[label]] = projection_.multiplier(i);
  }
  return true;
}

// A step along a curved valley or constraint may look worse until the next corrects it. So only two
// bad steps in a row send it back to its best point, to go on with shorter ones (a watchdog).
void Subproblem::iterate(double radius, const double* fixed, double* z) {
  constexpr double kDamping = 0.3;
  double least = model_.value(z);
  if (fixed != nullptr) least = kInfinity;  // z is not yet on the grid
  double damping = 1.0;
  bool at_best = true;
  vectors_.copy(trial_, z);
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    model_.derivatives(trial_, gradient_, hessian_);
    if (!eigen_.solve(hessian_, vectors_.size(), curvatures_, directions_)) return;
    if (!solve_quadratic(radius, fixed, trial_)) return;
    vectors_.subtract(next_, next_, trial_);
    vectors_.add(trial_, at_best ? damping : 1.0, next_);
    const double value = model_.value(trial_);
    if (value < least || constraint_count_ > 0) {
      least = value;
      at_best = true;
      vectors_.copy(z, trial_);
    } else if (!std::exchange(at_best, !at_best)) {
      damping *= kDamping;
      vectors_.copy(trial_, z);
      model_.value(trial_);
    }
    if (vectors_.norm(next_) <= kSettled * vectors_.norm(z)) return;
  }
}

void Subproblem::minimise(double radius, double* row, double* z) {
  vectors_.clear(z);
  iterate(radius, nullptr, z);
  region_.to_row(z, row);
  if (workspace_.continuous > 0 && workspace_.continuous < vectors_.size()) {
    iterate(radius, row, z);
    region_.to_row(z, row);
  }
  region_.to_local(row, z);
}

void Subproblem::make_feasible(double radius, double* z) {
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    model_.value(z);
    model_.derivatives(z, gradient_, hessian_);
    vectors_.clear(gradient_);
    vectors_.set_diagonal(directions_, vectors_.size(), 1.0);
    std::fill_n(curvatures_, vectors_.size(), 1.0);
    if (!solve_quadratic(2.0 * radius, nullptr, z)) return;
    vectors_.copy(z, next_);
  }
}

}  // namespace pasde::detail
