#include "anchored/scout.hpp"

#include <utility>

namespace pasde::detail {
namespace {

constexpr double kFirstRadius = 0.05;
constexpr double kFirstShare = 0.3;
constexpr double kShareIfRough = 0.04;
constexpr double kLeastShare = 0.01;
constexpr double kMostShare = 1.5;
constexpr double kHopChance = 0.3;

}  // namespace

Scout::Scout(Arena& arena, const Workspace& workspace, const Options& options, const Parts& parts)
    : workspace_(workspace),
      parts_(parts),
      descent_(arena, workspace, options, parts),
      bundle_(arena, workspace, options, descent_.grain()),
      sweep_(arena, workspace, options),
      start_(arena.take<double>(workspace.box.stride)),
      credit_(std::min(450.0 * static_cast<double>(workspace.box.dimension + 2),
                       0.8 * static_cast<double>(options.budget))),
      share_(kFirstShare) {}

const Wave& Scout::wave() const {
  if (bundling_) return bundle_.wave();
  return job_ == Job::kSweep ? sweep_.wave() : descent_.wave();
}

std::size_t Scout::ready() const {
  return job_ != Job::kNone && credit_ > 0.0 ? wave().unasked() : 0;
}

void Scout::propose(Candidate& candidate) {
  if (job_ == Job::kSweep) {
    sweep_.propose(candidate);
  } else if (bundling_) {
    bundle_.propose(candidate);
  } else {
    descent_.propose(candidate);
  }
}

void Scout::receive(const Candidate& candidate, const Fitness& record) {
  waited_ = 0;
  bool free = false;
  if (candidate.ticket.kind == kSweepPoint) {
    sweep_.receive(candidate);
  } else if (candidate.ticket.kind == kBundlePoint) {
    free = bundle_.wave().open() && bundle_.striding();
    bundle_.receive(candidate, record);
  } else {
    free = descent_.wave().open() && descent_.striding();
    descent_.receive(candidate, record);
  }
  if (!free) credit_ -= 1.0;
}

void Scout::earn() {
  credit_ += share_;
  waited_ = wave().unasked() > 0 ? 0 : waited_ + 1;
}

void Scout::review(const View& view) {
  if (job_ != Job::kNone && waited_ > 50 * (view.in_flight + 10)) {  // a point is not coming back
    descent_.stop();
    bundle_.stop();
    sweep_.stop();
  }
  if (job_ != Job::kNone && !wave().open()) end_job(view);
  if (job_ == Job::kNone && credit_ > 0.0) start_job(view);
}

// Fresh starts pay where they beat the others, or where basins are wide and reach down far.
bool Scout::fresh_start_paid(const View& view) const {
  const Fitness reached = bundling_ ? bundle_.reached() : descent_.reached();
  const bool wide = !bundling_ && descent_.was_smooth() &&
                    reached.value - view.record.fitness.value < 0.1 * descent_.total_gain();
  return wide || Ranking{}.better(reached, view.rival);
}

void Scout::end_job(const View& view) {
  if (job_ == Job::kDescent && !bundling_) {
    kinked_ = bundling_ = descent_.met_kinks() && bundle_.possible();
    if (bundling_) {
      waited_ = 0;
      bundle_.start(view.record.row, kFirstRadius);
      return;
    }
  }
  // Discrete neighbours are worth trying however rarely they pay.
  const bool mixed = workspace_.continuous < workspace_.box.dimension;
  const double least = mixed ? kFirstShare : kLeastShare;
  if (job_ != Job::kSweep && !bundling_ && descent_.broke_down() &&
      Ranking{}.better(descent_.reached(), record_at_start_)) {
    // It was on its way to something, so it starts over at once, with a new metric.
    descended_ = false;
    restart_radius_ = clip(descent_.recent_stride(), 1e-8, kFirstRadius);
  } else if (job_ == Job::kDescent) {
    const bool rough = !bundling_ && !descent_.was_smooth();
    if (next_descent_ == 0 && rough) share_ = std::max(kShareIfRough, least);
    descended_ = true;
    next_descent_ = 2 * view.spent;
  } else if (job_ == Job::kFreshStart) {
    share_ = clip(share_ * (fresh_start_paid(view) ? 2.0 : 0.5), least, kMostShare);
  } else if (job_ == Job::kSweep && sweep_.crossed()) {
    descended_ = false;
    next_descent_ = 1;
  }
  if (!opening_ && job_ != Job::kDescent && job_ != Job::kSweep) credit_ = std::min(credit_, 0.0);
  job_ = Job::kNone;
  bundling_ = false;
}

void Scout::start_job(const View& view) {
  const std::size_t cost = descent_.least_cost();
  const bool can_descend =
      cost > 0 && view.spent + cost < view.budget && parts_.has(Part::kDescent);
  const bool yields = bundle_.possible() && parts_.has(Part::kBundle);
  waited_ = 0;
  record_at_start_ = view.record.fitness;
  if (can_descend && restart_radius_ > 0.0) {
    job_ = Job::kDescent;
    descent_.start({view.record.row, std::exchange(restart_radius_, 0.0), nullptr, false, yields});
  } else if (can_descend && !descended_ && view.spent >= next_descent_) {
    job_ = Job::kDescent;
    const bool first = next_descent_ == 0;
    const double radius = clip(0.15 * view.evolution.width(), 1e-10, kFirstRadius);
    descent_.start({view.record.row, first ? kFirstRadius : radius,
                    first ? nullptr : view.evolution.axes(), false, yields});
  } else if (!swept_ && (descended_ || !can_descend) && view.spent >= next_sweep_ &&
             parts_.has(Part::kSweep)) {
    job_ = Job::kSweep;
    swept_ = true;
    next_sweep_ = 4 * std::min(view.spent, limits::kBudget / 4);
    sweep_.start(view.record);
  } else if (!opening_ && can_descend && parts_.has(Part::kFreshStarts)) {
    job_ = choose_fresh_start(view.record);
    bundling_ = kinked_;
    if (bundling_) {
      bundle_.start(start_, kFirstRadius);
    } else {
      descent_.start({start_, kFirstRadius, nullptr, true});
    }
  } else {
    opening_ = false;
    credit_ = 0.0;
  }
}

Scout::Job Scout::choose_fresh_start(const Member& record) {
  Random& random = workspace_.random;
  const std::size_t dimension = workspace_.box.dimension;
  if (workspace_.continuous < dimension) {
    choose_discrete_neighbour(record);
    return Job::kFreshStart;
  }
  if (random.uniform() >= kHopChance) {
    std::generate_n(start_, dimension, [&] { return random.uniform(); });
    return Job::kFreshStart;
  }
  const double spread = 0.2 * portable_pow(0.1, random.uniform());
  random.normals(start_, dimension);
  for (std::size_t j = 0; j < dimension; ++j) {
    start_[j] = clip(record.row[j] + (spread * start_[j]), 0.0, 1.0);
  }
  return Job::kHop;
}

// The record, with one or a few of its discrete variables moved by one.
void Scout::choose_discrete_neighbour(const Member& record) {
  Random& random = workspace_.random;
  const std::size_t discrete = workspace_.box.dimension - workspace_.continuous;
  const std::size_t surely = random.below(discrete);
  std::copy_n(record.row, workspace_.box.stride, start_);
  for (std::size_t j = 0, k = 0; j < workspace_.box.dimension; ++j) {
    const double cells = workspace_.cells[j];
    if (cells == 0.0 || (k++ != surely && random.below(discrete) != 0)) continue;
    const double step = (random.below(2) == 0 ? 1.0 : -1.0) / cells;
    const bool fits = start_[j] + step >= 0.0 && start_[j] + step <= 1.0;
    start_[j] = clip(start_[j] + (fits ? step : -step), 0.0, 1.0);
  }
}

void Scout::transfer(Stream& stream) {
  stream.bounded(job_, Job::kHop);
  stream.flags(bundling_, kinked_, opening_, descended_, swept_);
  stream.require(bundle_.possible() || !(bundling_ || kinked_));
  stream.counters(next_descent_, next_sweep_, waited_);
  stream.values(credit_, share_, restart_radius_);
  record_at_start_.transfer(stream);
  descent_.transfer(stream);
  bundle_.transfer(stream);
  sweep_.transfer(stream);
}

}  // namespace pasde::detail
