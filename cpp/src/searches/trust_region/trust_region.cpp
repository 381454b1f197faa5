// A trust region's runs: how they begin, how their steps are judged, and when they end.
#include "searches/trust_region/trust_region.hpp"

namespace pasde::detail {
namespace {

// Beyond these a step costs too much, or the models too much memory.
constexpr std::size_t kMostVariables = 40;
constexpr std::size_t kMostConstraints = 2000;

// Interpolation opens every run, and steps back once it has found its minimum. No other search can
// use residuals, or tell a minimum from noise in few evaluations. Turns are in units of d + 2.
constexpr double kInterpolationShare = 2.0;
constexpr double kShareInALongRun = 0.5;  // from 200 d evaluations on, where populations pay too
constexpr double kInterpolationTurn = 1.8;
constexpr double kShareWithResiduals = 30.0;
constexpr double kShareUnderNoise = 3.5;
constexpr double kRegressionShare = 0.6;
constexpr double kRegressionTurn = 6.0;
constexpr double kRegressionEntry = 10.0;

// First radii: most of the box is then within two steps, and a given start is likely to be good.
constexpr double kFirstRadius = 0.26;
constexpr double kFreshRadius = 0.12;
constexpr double kRadiusFromX0 = 0.1;
constexpr double kLeastWarmRadius = 1e-6;  // other searches' differences are no guide to the scale
constexpr double kSmallestReach = 1e-12;   // of the box: what is left is rounding
constexpr double kFrozenReach = 0.3;       // of a cell: no step can leave it
constexpr double kFarAway = 30.0;          // radii: the region's shape says nothing there

// It looks back after so many times d + 2 points. It is outrun if it has since gained less than a
// share of its distance from the record. A sum of squares has a scale of its own, so a fit can also
// tell when its gains are too small to matter.
constexpr double kLookBack = 1.5;
constexpr double kOutrun = 0.15;
constexpr double kNegligibleInAFit = 1e-5;
// A regression gains in rare lumps, since it does not aim at single values.
constexpr double kMostMissesIfSmoothing = 10.0;
// In points that each worker has been given since: a step is so late that another is planned, and a
// point is not coming back. The second is more than a design has.
constexpr std::uint64_t kLateAge = 2;
constexpr std::uint64_t kLostAge = (2 * kMostVariables) + 2;
// In points that each worker has finished for other searches. Few evaluations are that much slower.
constexpr std::uint64_t kLongestWait = 12;

}  // namespace

Search::Terms Interpolation::terms() const {
  const Situation& s = situation_;
  const double share =
      clip(kShareInALongRun / s.effort().plenty(), kShareInALongRun, kInterpolationShare);
  return {s.workspace.n_residuals > 0 ? kShareWithResiduals : share,
          (kInterpolationTurn * static_cast<double>(s.dimension() + 2)) +
              static_cast<double>(s.options.batch_size),
          0.0};
}

Search::Terms Regression::terms() const {
  const Situation& s = situation_;
  const auto d = static_cast<double>(s.dimension());
  const double turn = (kRegressionTurn * (d + 2.0)) + static_cast<double>(s.options.batch_size);
  return s.options.noisy ? Terms{kShareUnderNoise, turn, 0.0}
                         : Terms{kRegressionShare, turn, kRegressionEntry * d};
}

bool TrustRegion::fits(const Situation& situation) {
  return situation.options.anchored.model && situation.dimension() <= kMostVariables &&
         situation.workspace.n_constraints <= kMostConstraints &&
         situation.store.capacity() > situation.dimension();
}

bool TrustRegion::can_afford(double work) const {
  const bool needed = situation_.options.noisy || workspace_.n_residuals > 0;
  return work < situation_.effort().work_for_trust_region(needed);
}

// How many points to have out at once.
std::size_t TrustRegion::width() const {
  const std::uint64_t workers = situation_.options.asynchronous ? situation_.in_flight + 1 : 0;
  return std::min<std::uint64_t>(std::max<std::uint64_t>(situation_.options.batch_size, workers),
                                 kWidestBatch);
}

// It plans only when a result comes, so it gives up a run whose points have all gone missing.
bool TrustRegion::converged() const {
  const bool waits = situation_.options.asynchronous && queue_.ready() == 0;
  return !running_ ||
         (waits && situation_.spent - asked_at_ > kLongestWait * (situation_.in_flight + 1));
}

void TrustRegion::propose(Candidate& candidate) {
  asked_at_ = situation_.spent;
  queue_.hand_out(candidate);
}

bool TrustRegion::outrun() const {
  if (situation_.options.noisy) return false;  // the record is luck
  region_.to_local(situation_.record.row, z_);
  return course_.fresh || vectors_.norm(z_) > kFarAway;
}

void TrustRegion::start(bool new_record) {
  const Situation& s = situation_;
  queue_.clear();
  // One fit that takes all the allowed work is still worth a try, unless the objective is cheap.
  running_ =
      can_afford(work_) && (!s.effort().seems_cheap() || can_afford(model_.work_to_factor_store()));
  if (!running_) return;
  course_ = {};
  const bool first = queue_.last_serial() == 0;
  const bool goes_home = !first && !opened_ && s.store.size() > 0;
  course_.fresh = !first && !goes_home && !(new_record && s.has_record());
  step_ = {};
  model_.reset();
  vectors_.copy(minimum_, s.has_record() && !goes_home ? s.record.row : s.home);
  if (course_.fresh) s.draw_fresh_start(minimum_);
  snap_to_cells(s.workspace, minimum_);
  region_.move_to(minimum_);

  // The store may already say enough about the record's surroundings. To see past ripples, though,
  // a regression needs points that lie wider than those which polished it.
  const bool warm = !course_.fresh && !goes_home && s.has_record() &&
                    s.store.size() > 2 * vectors_.size() && smooths_ == s.options.noisy;
  double radius = s.options.x0_count > 0 ? kRadiusFromX0 : kFirstRadius;
  if (course_.fresh) radius = kFreshRadius;
  if (warm && !smooths_) radius = clip(s.spread(), kLeastWarmRadius, kFirstRadius);
  for (std::size_t j = 0; j < vectors_.size(); ++j) {
    const double cells = s.workspace.cells[j];
    scratch_[j] = std::max(radius * s.scales[j], cells > 0.0 ? 1.0 / cells : 0.0);
  }
  region_.reset(scratch_);
  if (!warm) {
    plan_design(course_.fresh || goes_home || (!s.has_record() && s.options.x0_count == 0));
  } else if (running_ = plan(); !running_) {
    queue_.clear();
  }
}

void TrustRegion::receive(Candidate& candidate) {
  if (!running_ || !queue_.take_back(candidate.ticket.epoch)) return;
  // While all was cancelled it tried other places. Now that results come, its opening is still due.
  if (candidate.outcome != Outcome::kCancelled && !opened_) {
    opened_ = !course_.fresh;
    running_ = opened_;
  }
  if (candidate.outcome == Outcome::kCancelled) {
    course_.verdict.failed = true;  // or the same point would be planned again
  } else if (candidate.ticket.epoch == step_.serial) {
    judge(candidate);
  }
  const auto age = [&](std::uint64_t serial) { return (queue_.last_serial() - serial) / width(); };
  while (queue_.out() > 0 && age(queue_.serial(0)) > kLostAge) queue_.take_back(queue_.serial(0));
  if (candidate.ticket.epoch == step_.serial || age(step_.serial) > kLateAge) step_ = {};
  const bool waits = queue_.ready() > 0 || (queue_.out() > 0 && !situation_.options.asynchronous);
  running_ = running_ && (waits || (can_afford(work_) && plan()));
  if (!running_) queue_.clear();
}

void TrustRegion::judge(const Candidate& candidate) {
  const Fitness& fitness = candidate.fitness;
  double after = fitness.violation;
  if (!step_.by_violation && !fitness.failed()) {
    after = model_.merit(fitness.value, candidate.constraints);
  }
  course_.verdict = radius_rule::judge(step_.before - after, step_.promised, step_.length,
                                       smooths_ ? step_.noise : 0.0, candidate.outcome);
}

bool TrustRegion::has_stalled(const Fitness& now) {
  constexpr std::uint64_t kFewestPlans = 3;  // between looks, however wide the batches
  const auto points = static_cast<double>(++course_.plans * width());
  if (points < kLookBack * static_cast<double>(vectors_.size() + 2)) return false;
  if (course_.plans < kFewestPlans || situation_.options.noisy) return false;
  course_.plans = 0;
  const Fitness before = course_.looked_back;
  const bool gained = now < before;
  if (gained || !smooths_) course_.looked_back = now;
  course_.misses = gained ? 0 : course_.misses + 1;
  if (smooths_) return static_cast<double>(course_.misses) >= kMostMissesIfSmoothing;

  const Fitness& record = situation_.record.fitness;
  if (before.violation > 0.0 || now.violation > 0.0) {
    const bool nearing = now.violation < (1.0 - kOutrun) * before.violation;
    return course_.fresh && !nearing && record.violation == 0.0 && now.value > record.value;
  }
  const double negligible = workspace_.n_residuals > 0 ? kNegligibleInAFit * now.value : 0;
  const double needed = std::max(negligible, kOutrun * (now.value - record.value));
  return course_.misses != 1 && before.value - now.value < needed;
}

bool TrustRegion::has_collapsed() const {
  for (std::size_t j = 0; j < vectors_.size(); ++j) {
    const double cells = workspace_.cells[j];
    if (region_.reach(j) > (cells > 0.0 ? kFrozenReach / cells : kSmallestReach)) return false;
  }
  return true;
}

bool TrustRegion::estimate(double* row) {
  if (running_ && plans_ > 0) vectors_.copy(row, minimum_);
  return running_ && plans_ > 0;
}

void TrustRegion::transfer(Stream& stream) {
  stream.counters(plans_, asked_at_);
  stream.values(work_);
  stream.flags(running_, opened_);
  queue_.transfer(stream);
  stream.require(running_ || queue_.size() == 0);
  if (!running_) return;
  stream.counters(step_.serial, course_.idle, course_.plans, course_.misses);
  stream.values(step_.before, step_.promised, step_.noise, step_.length, course_.verdict.growth);
  stream.flags(step_.by_violation, course_.fresh, course_.verdict.failed, course_.probed);
  course_.looked_back.transfer(stream);
  transfer_point(stream, minimum_, workspace_.box);
  region_.transfer(stream);
  model_.transfer(stream);
}

}  // namespace pasde::detail
