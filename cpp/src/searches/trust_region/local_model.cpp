#include "searches/trust_region/local_model.hpp"

#include "support/least.hpp"

namespace pasde::detail {
namespace {

// A run's own points lie within the first so many radii. Within the second a model can be trusted
// to pick the best of them, and beyond the third powers of z could overflow.
constexpr double kNearby = 2.4;
constexpr double kTrusted = 1.8;
constexpr double kFarthest = 1e6;
// A cluster, such as a stencil of differences, would crowd out all else and say no more than one of
// its points. These spacings are shares of a point's distance, or for a regression of the radius.
constexpr double kSpacing = 0.003;
constexpr double kSpacingIfSmoothing = 0.2;
// Under noise a cluster does say more, but nothing of slopes. So the points within this many radii
// may take only a share of the places.
constexpr double kInnerRadius = 0.5;
constexpr double kInnerShare = 0.25;
// The first points change the likeliest kernel most, and are the cheapest to fit again.
constexpr double kTrialsTimesPoints = 250.0;
constexpr double kFewestTrials = 3.0;
constexpr double kMostTrials = 20.0;

// A few more points than a quadratic has terms, so that its errors show. Residuals are nearly
// linear, and noise is beaten by numbers. A fit costs their cube.
constexpr std::size_t kSparePoints = 5;
constexpr std::size_t kMostPoints = 128;
constexpr std::size_t kPointsPerSlope = 4;
constexpr std::size_t kPointsPerNoisyTerm = 3;
constexpr std::size_t kSpareIfSmoothing = 20;
constexpr std::size_t kMostIfSmoothing = 200;

// Measured multiply-adds of a step: at least, for each d^3 of the subproblem and the eigenvectors,
// and for each number of a point that is moved to the region's coordinates.
constexpr double kLeastWork = 1e5;
constexpr double kWorkForCube = 200.0;
constexpr double kWorkForNumber = 10.0;

std::size_t most_points(const Situation& situation, bool smooths) {
  const std::size_t d = situation.dimension();
  const std::size_t terms = (d + 1) * (d + 2) / 2;
  std::size_t wanted = std::min(terms + kSparePoints, kMostPoints);
  if (situation.workspace.n_residuals > 0) wanted = kPointsPerSlope * (d + 2);
  if (smooths)
    wanted = std::min((kPointsPerNoisyTerm * terms) + kSpareIfSmoothing, kMostIfSmoothing);
  return std::min(wanted, situation.store.capacity());
}

}  // namespace

LocalModel::LocalModel(Arena& arena, const Situation& situation, const Region& region,
                       std::size_t most_assumed, bool smooths)
    : arena_(arena),
      situation_(situation),
      region_(region),
      smooths_(smooths),

      most_points_(most_points(situation, smooths)),
      objective_(arena, situation.workspace.kernels, vectors_.size(), most_points_, most_assumed,
                 std::max<std::size_t>(situation.workspace.n_residuals, 1), smooths),
      constraints_(arena, situation.workspace.kernels, vectors_.size(),
                   n_constraints() > 0 ? most_points_ : 0, n_constraints() > 0 ? most_assumed : 0,
                   n_constraints(), false) {}

void LocalModel::reset() {
  objective_.reset();
  constraints_.reset();
  std::fill_n(penalties_, n_constraints(), 0.0);
}

void LocalModel::rescale(double factor) {
  objective_.rescale(factor);
  constraints_.rescale(factor);
}

bool LocalModel::has_constraints(const Evaluation& evaluation) const {
  return !evaluation.fitness.failed() &&
         std::all_of(evaluation.constraints, evaluation.constraints + n_constraints(),
                     [](double c) { return std::isfinite(c); });
}

// By merit, once there are penalties to weigh the constraints by.
bool LocalModel::precedes(const Evaluation& a, const Evaluation& b) const {
  const bool valued = std::isfinite(a.fitness.value);
  if (valued != std::isfinite(b.fitness.value)) return valued;
  if (!valued || constraints_.outputs().largest(penalties_) == 0.0) return a.precedes(b);
  const double lead = merit(b.fitness.value, b.constraints) - merit(a.fitness.value, a.constraints);
  return lead == 0.0 ? a.precedes(b) : lead > 0.0;
}

void LocalModel::measure_distances() {
  const Store& store = situation_.store;
  count_ = 0;
  for (std::size_t i = 0; i < store.size(); ++i) {
    region_.to_local(store[i].row, z_);
    const double distance2 = vectors_.dot(z_, z_);
    if (distance2 < square(kFarthest) && has_constraints(store[i])) {
      neighbours_[count_++] = {distance2, &store[i]};
    }
  }
}

const Evaluation* LocalModel::recentre(Region& region, bool may_jump) {
  const Store& store = situation_.store;
  const Evaluation* best = nullptr;
  const auto consider = [&](const Evaluation& e) {
    if (best == nullptr || precedes(e, *best)) best = &e;
  };
  measure_distances();
  const Neighbour* nearest = nullptr;
  for (const Neighbour* n = neighbours_; n != neighbours_ + count_; ++n) {
    if (n->distance2 < square(kNearby)) consider(*n->evaluation);
    if (nearest == nullptr || n->distance2 < nearest->distance2) nearest = n;
  }
  for (std::size_t i = 0; may_jump && i < store.size(); ++i) {
    if (!(situation_.record.fitness < store[i].fitness) && has_constraints(store[i])) {
      consider(store[i]);
    }
  }
  // One noisy value is no reason to move; see likeliest_best.
  if (smooths_ && best != nullptr && nearest != nullptr) best = nearest->evaluation;
  if (best != nullptr) region.move_to(best->row);
  return best;
}

// To the points that the model has taken so far, which are nearer.
bool LocalModel::adds_nothing(const double* z) {
  const double distance = vectors_.norm(z);
  if (situation_.options.noisy) {
    return distance < kInnerRadius &&
           static_cast<double>(guide().size()) >= kInnerShare * static_cast<double>(most_points_);
  }
  const double spacing =
      smooths_ ? kSpacingIfSmoothing * std::max(1.0, distance) : kSpacing * distance;
  return guide().has_point_near(z, spacing);
}

bool LocalModel::fit(const Evaluation& centre, bool tuned) {
  measure_distances();
  std::sort(neighbours_, neighbours_ + count_, [&](const Neighbour& a, const Neighbour& b) {
    if (a.evaluation == &centre || b.evaluation == &centre) return b.evaluation != &centre;
    return a < b;
  });
  objective_.clear();
  constraints_.clear();
  is_fenced_ = false;
  const bool residuals = situation_.workspace.n_residuals > 0;
  has_objective_ = std::isfinite(centre.fitness.value);
  for (std::size_t i = 0; i < count_ && guide().size() < most_points_; ++i) {
    const Evaluation& e = *neighbours_[i].evaluation;
    region_.to_local(e.row, z_);
    if (adds_nothing(z_)) continue;
    if (n_constraints() > 0 && constraints_.size() < most_points_) {
      constraints_.add(z_, e.constraints);
      is_fenced_ = is_fenced_ || e.fitness.value == kInfinity;
    }
    if (has_objective_ && std::isfinite(e.fitness.value)) {
      objective_.add(z_, residuals ? e.residuals : &e.fitness.value);
    }
  }
  const double wanted = kTrialsTimesPoints / static_cast<double>(guide().size());
  const int trials = tuned ? static_cast<int>(clip(wanted, kFewestTrials, kMostTrials)) : 0;
  Random& random = situation_.workspace.random;
  has_objective_ = has_objective_ && objective_.fit(trials, random);
  std::fill_n(multipliers_, n_constraints(), 0.0);
  return n_constraints() == 0 ? has_objective_ : constraints_.fit(trials, random);
}

const Evaluation& LocalModel::likeliest_best() {
  const auto merit = [&](std::size_t i) {
    const Evaluation& e = *neighbours_[i].evaluation;
    if (!std::isfinite(e.fitness.value)) return kInfinity;
    region_.to_local(e.row, z_);
    return predicted_merit(z_);
  };
  std::size_t trusted = 0;
  while (trusted < count_ && neighbours_[trusted].distance2 < square(kTrusted)) ++trusted;
  return *neighbours_[place_of_least(trusted, merit)].evaluation;
}

double LocalModel::work() const {
  const auto d = static_cast<double>(vectors_.size());
  double total = kLeastWork + (kWorkForCube * d * d * d) +
                 (static_cast<double>(count_) * kWorkForNumber * d * d);
  for (const GaussianProcess* process : {&objective_, &constraints_}) {
    const auto n = static_cast<double>(process->size());
    total += GaussianProcess::work_to_factor(n) +
             (n * (n + (kWorkForNumber * d)) * static_cast<double>(process->outputs().size()));
  }
  return total;
}

double LocalModel::work_to_factor_store() const {
  return GaussianProcess::work_to_factor(
      static_cast<double>(std::min(most_points_, situation_.store.size())));
}

double LocalModel::factor() const {
  if (!has_objective_) return 1.0;
  return situation_.workspace.n_residuals > 0 ? square(objective_.factor()) : objective_.factor();
}

double LocalModel::noise() const {
  if (!has_objective_) return 0.0;
  double variance = objective_.amplitude(0);
  for (std::size_t k = 0; k < situation_.workspace.n_residuals; ++k) {
    variance =
        (k == 0 ? 0.0 : variance) + (square(2.0 * objective_.first()[k]) * objective_.amplitude(k));
  }
  return std::sqrt(variance * objective_.noise_variance());
}

double LocalModel::value(const double* z) {
  if (n_constraints() > 0) constraints_.predict(z, at_z_);
  for (std::size_t k = 0; k < n_constraints(); ++k) {
    at_z_[k] = (at_z_[k] + constraints_.first()[k]) / constraints_.factor();
  }
  if (!has_objective_) return 0.0;
  objective_.predict(z, changes_);
  if (situation_.workspace.n_residuals == 0) return changes_[0];
  const Vectors& residuals = objective_.outputs();
  return residuals.dot(changes_, changes_) + (2.0 * residuals.dot(changes_, objective_.first()));
}

double LocalModel::predicted_merit(const double* z) {
  const double change = value(z);
  return change + (factor() * merit(0.0, at_z_));
}

void LocalModel::derivatives(const double* z, double* gradient, double* hessian) {
  const std::size_t d = vectors_.size();
  vectors_.clear(gradient);
  vectors_.set_diagonal(hessian, d, 0.0);
  if (n_constraints() > 0) {
    constraints_.slopes(z, constraint_jacobian_);
    constraints_.add_hessian(z, multipliers_, hessian);
    for (std::size_t j = 0; j < d; ++j) {
      vectors_.scale(vectors_.row(hessian, j), 1.0 / constraints_.factor());
    }
  }
  if (!has_objective_) return;
  const Vectors& outputs = objective_.outputs();
  objective_.slopes(z, jacobian_);
  // `changes_` becomes the objective's slope against each output.
  if (situation_.workspace.n_residuals == 0) {
    changes_[0] = 1.0;
    objective_.add_hessian(z, changes_, hessian);
  } else {
    outputs.add(changes_, 1.0, objective_.first());
    outputs.scale(changes_, 2.0);
    objective_.add_hessian(z, changes_, hessian);
    for (std::size_t j = 0; j < d; ++j) {  // Gauss and Newton's term
      for (std::size_t i = j; i < d; ++i) {
        vectors_.row(hessian, j)[i] +=
            2.0 * outputs.dot(outputs.row(jacobian_, j), outputs.row(jacobian_, i));
      }
    }
  }
  for (std::size_t j = 0; j < d; ++j)
    gradient[j] = outputs.dot(outputs.row(jacobian_, j), changes_);
}

void LocalModel::constraint_slopes(std::size_t k, double* out) const {
  for (std::size_t j = 0; j < vectors_.size(); ++j) {
    out[j] = constraints_.outputs().row(constraint_jacobian_, j)[k] / constraints_.factor();
  }
}

void LocalModel::constraint_errors(const double* z, double* out) const {
  double variance = 0.0;
  if (n_constraints() > 0) constraints_.variances(z, 1, &variance);
  for (std::size_t k = 0; k < n_constraints(); ++k) {
    out[k] = std::sqrt(variance * constraints_.amplitude(k)) / constraints_.factor();
  }
}

// A constraint that does not bind yet is priced as if it half did, so that a step which breaks it
// by surprise is not taken for a gain.
void LocalModel::renew_penalties(const double* gradient) {
  for (std::size_t k = 0; k < n_constraints(); ++k) {
    constraint_slopes(k, z_);
    const double if_binding = 0.5 * vectors_.norm(gradient) / vectors_.norm(z_);
    const double penalty = std::max(next_penalty(penalties_[k], multipliers_[k] / factor()),
                                    is_positive(if_binding) ? if_binding / factor() : 0.0);
    penalties_[k] = is_positive(penalty) ? penalty : 0.0;
  }
}

void LocalModel::transfer(Stream& stream) {
  objective_.transfer(stream);
  constraints_.transfer(stream);
  stream.array(penalties_, n_constraints());
}

}  // namespace pasde::detail
