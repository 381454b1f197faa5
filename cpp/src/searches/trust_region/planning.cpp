// A trust region's points: its first design, and then steps and probes from its model.
#include <utility>

#include "searches/trust_region/trust_region.hpp"

namespace pasde::detail {
namespace {

// The model is sure enough when no prediction on the rim is as uncertain as its quadratic term.
constexpr double kSure = 0.6;
// A step below this share of the radius may only show that the slopes are not known.
constexpr double kShortStep = 0.16;
// With no promising step the region shrinks tenfold, and so many times in a row end the run.
constexpr double kShrinkIfIdle = 0.1;
constexpr double kMostIdle = 2.0;
constexpr double kShrinkIfAllFail = 0.25;  // with no model to say more, as in bisecting twice
// A regression keeps the curvature across its radius at three standard deviations of the noise.
// It regains that slowly, and adds probes from where the noise begins to count.
constexpr double kSignalToNoise = 3.0;
constexpr double kMostGrowthForNoise = 1.15;
constexpr double kNoiseCounts = 0.45;

// The exponent of equation A3. A model of residuals is nearly exact in any shape, and a thin region
// would keep it from following a curved valley.
constexpr double kShapeRate = 0.36;
constexpr double kShapeRateWithResiduals = 0.05;
// Curvatures count as flat below these shares of the largest, and of the slope across the region.
constexpr double kFlatCurvature = 1e-3;
constexpr double kFlatAgainstSlope = 0.17;
constexpr double kLargestReach = 0.29;  // or most points would be clipped to the box

}  // namespace

// A point on either side of the centre along each variable, or on one side for residuals, whose
// slopes give the curvature. Random points fill the last batch.
void TrustRegion::plan_design(bool with_centre) {
  Random& random = workspace_.random;
  if (with_centre) vectors_.copy(queue_.push(), region_.centre());
  for (std::size_t j = 0; j < vectors_.size(); ++j) {
    const auto inside = [&](double side) {
      return std::abs(region_.centre()[j] + (side * region_.axis(j, j)) - 0.5) <= 0.5;
    };
    double side = random.below(2) == 0 ? 1.0 : -1.0;
    if (!inside(side)) side = -side;
    vectors_.clear(z_);
    z_[j] = side;
    region_.to_row(z_, queue_.push());
    z_[j] = inside(-side) ? -side : 2.0 * side;
    if (workspace_.n_residuals == 0) region_.to_row(z_, queue_.push());
  }
  const std::size_t least = situation_.store.size() == 0 ? kSmallestFirstRound : 0;
  while ((queue_.size() + situation_.in_flight) % width() != 0 ||
         queue_.size() + situation_.in_flight < least) {
    random.normals(z_, vectors_.size(), workspace_.kernels);
    vectors_.scale(z_, std::sqrt(2.0 / static_cast<double>(vectors_.size())));
    region_.to_row(z_, queue_.push());
  }
}

// False if the run is over.
bool TrustRegion::plan() {
  ++plans_;
  const Evaluation* centre = model_.recentre(region_, !course_.fresh);
  if (centre == nullptr || !model_.fit(*centre, true)) {
    if (queue_.out() > 0) return true;
    // Everything around the centre has failed, so it looks closer.
    if (centre == nullptr || static_cast<double>(++course_.idle) > kMostIdle) return false;
    for (std::size_t j = 0; j < vectors_.size(); ++j)
      scratch_[j] = kShrinkIfAllFail * region_.reach(j);
    region_.reset(scratch_);
    plan_design(false);
    return true;
  }
  work_ += model_.work();
  if (const Evaluation* best = smooths_ ? &model_.likeliest_best() : centre; best != centre) {
    centre = best;
    region_.move_to(best->row);
    if (!model_.fit(*best, false)) return false;
  }
  return plan_from_model(*centre) && !has_stalled(centre->fitness) && !has_collapsed();
}

// Radii here are in units of the region that the model was fitted in.
bool TrustRegion::plan_from_model(const Evaluation& centre) {
  for (std::size_t i = 0; i < queue_.out(); ++i) {
    region_.to_local(queue_.row(i), z_);
    model_.guide().assume(z_);
  }
  const double least =
      smooths_ ? std::sqrt(kSignalToNoise * std::sqrt(model_.guide().noise_variance())) : 0.0;
  const radius_rule::Verdict verdict = std::exchange(course_.verdict, {});
  double radius = std::max(verdict.growth, std::min(least, kMostGrowthForNoise));
  const auto is_unsure = [&] {
    return probes_.find(radius, z_) > kSure || least > kNoiseCounts * radius;
  };
  if (verdict.failed) {
    const bool unsure = is_unsure();
    const double shrink = unsure ? radius_rule::kShrinkIfUnsure : radius_rule::kShrinkIfSure;
    radius = clip(least, shrink * radius, radius);
    if (unsure && width() == 1) push_probe(radius);
  }
  while (queue_.ready() == 0 && step_.serial == 0 && !plan_step(centre, radius)) {
    if (is_unsure()) {
      push_probe(radius);
    } else if (static_cast<double>(++course_.idle) < kMostIdle) {
      radius *= kShrinkIfIdle;
    } else {
      return false;
    }
  }
  fill_batch(radius);
  if (!reshape(radius)) return false;
  const bool holds_record = !(situation_.record.fitness < centre.fitness);
  if (holds_record && !smooths_) findings_.shape = region_.axes();
  return true;
}

// Plans the step to the model's minimum, unless that promises nothing or rests on too little.
bool TrustRegion::plan_step(const Evaluation& centre, double radius) {
  subproblem_.minimise(radius, minimum_, z_);
  subproblem_.examine_centre();
  model_.renew_penalties(subproblem_.gradient());
  vectors_.clear(scratch_);
  const double value = centre.fitness.value;
  const double at_centre = model_.predicted_merit(scratch_) / model_.factor();
  Step step;
  step.before = smooths_ ? value + at_centre : model_.merit(value, centre.constraints);
  step.promised = at_centre - (model_.predicted_merit(z_) / model_.factor());
  step.noise = model_.noise() / model_.factor();
  step.length = vectors_.norm(z_) / radius;
  step.by_violation = !model_.has_objective();
  if (step.by_violation) {
    step.before = centre.fitness.violation;
    step.promised = step.before - total_violation(model_.constraints(), model_.n_constraints());
  }
  const bool promising =
      centre.fitness.violation > 0.0 || step.promised > kLostInRounding * std::abs(value);
  if (step.length < kShortStep && !course_.probed && probes_.find(radius, scratch_) > kSure) {
    return false;
  }
  if (!promising || !(region_.stride(z_) > kLostInRounding)) return false;
  vectors_.copy(queue_.push(), minimum_);
  model_.guide().assume(z_);
  step_ = step;
  step_.serial = queue_.last_serial();
  course_.probed = false;
  course_.idle = 0;
  return true;
}

// The probe is in z_.
void TrustRegion::push_probe(double radius) {
  course_.probed = true;
  if (model_.is_fenced()) {
    subproblem_.make_feasible(radius, z_);
    work_ += 0.5 * model_.work();
  }
  region_.to_row(z_, queue_.push());
  model_.guide().assume(z_);
}

// Further workers try the step for other radii, where that differs, and then probes of any length.
void TrustRegion::fill_batch(double radius) {
  constexpr std::array kOtherRadii{2.0, 0.5, 4.0};  // those that the next few steps could have
  constexpr double kShortestProbe = 0.3;  // of the radius: nearer ones show little curvature
  const bool stepped = step_.serial != 0 && !situation_.options.asynchronous;
  for (const double factor : kOtherRadii) {
    if (!stepped || queue_.size() + 1 >= width()) break;
    if (step_.length < radius_rule::kOnTheRim * std::min(1.0, factor)) continue;
    subproblem_.minimise(factor * radius, queue_.push(), z_);
    model_.guide().assume(z_);
  }
  while (queue_.size() < width()) {
    probes_.find(radius * portable_pow(kShortestProbe, workspace_.random.uniform()), z_);
    push_probe(radius);
    work_ += model_.work() / kLanes;
  }
}

// Equation A3: scales the region, and takes it part of the way to the shape of the curvature.
bool TrustRegion::reshape(double radius) {
  if (!subproblem_.examine_centre()) return false;
  const auto d = static_cast<double>(vectors_.size());
  const double* curvatures = subproblem_.curvatures();
  const double flat = std::max(kFlatCurvature * vectors_.largest(curvatures),
                               kFlatAgainstSlope * vectors_.norm(subproblem_.gradient()) / radius);
  double* factors = scratch_;  // first the logarithms of the curvatures
  double mean = 0.0;
  for (std::size_t k = 0; k < vectors_.size(); ++k) {
    factors[k] = portable_log(clip(std::abs(curvatures[k]) / flat, 1.0, 1.0 / kFlatCurvature));
    mean += factors[k] / d;
  }
  const double rate = workspace_.n_residuals > 0 ? kShapeRateWithResiduals : kShapeRate;
  double volume = 0.0;
  for (std::size_t k = 0; k < vectors_.size(); ++k) {
    const double stride = region_.stride(vectors_.row(subproblem_.directions(), k));
    factors[k] =
        std::min(radius * portable_exp(-0.5 * rate * (factors[k] - mean)), kLargestReach / stride);
    if (!is_positive(factors[k])) return false;
    volume += portable_log(factors[k]) / d;
  }
  region_.stretch(subproblem_.directions(), factors);
  model_.rescale(portable_exp(volume));
  return true;
}

}  // namespace pasde::detail
