#include "tracking/tracker.hpp"

namespace pasde::detail {
namespace {

// Shares of a range.
constexpr double kWidestReach = 0.08;  // beyond it a quadratic model does more harm than good
constexpr double kFirstProbe = 0.05;
constexpr double kLeastFirstProbe = 1e-3;  // of that
constexpr double kWidestFirstProbe = 0.5;  // on a plateau: from the middle to either bound
constexpr double kBendRadius = 0.5;        // that a constraint's boundary is taken to have

constexpr std::uint64_t kCentreOneIn = 3;  // of the warm-up's trials, which shows the noise
constexpr double kUnguardedShare = 0.1;    // of the probes around an infeasible centre
constexpr double kLongestAxis = 1.1;       // of a step, in units of the reach
constexpr double kInsideLimit = 1e-8;      // keeps the engine from having to shorten a probe

constexpr double kLargestCost = 1e300;  // beyond it differences overflow, and it means failure
constexpr double kLeastChange = 0.02;   // in standard deviations of the noise: see ScaleCheck

// Failures in a row.
constexpr std::uint64_t kRetreatAfter = 2;   // the centre goes back towards the last success
constexpr std::uint64_t kRestartAfter = 12;  // if the last was a cost off the model's scale
constexpr std::uint64_t kSearchAfter = 8;    // time stops, and every other probe goes further out
constexpr double kSearchTime = 8.0;          // for each further reach
constexpr double kProbeCut = 0.7;            // of the warm-up's probes, when one fails

ConstraintModel* make_constraints(Arena& arena, const Workspace& workspace) {
  auto* models = arena.take<ConstraintModel>(workspace.n_constraints);
  for (std::size_t k = 0; k < workspace.n_constraints; ++k) {
    const ConstraintModel model(arena, workspace.box.dimension);
    if (models != nullptr) new (models + k) ConstraintModel(model);
  }
  return models;
}

}  // namespace

Tracker::Tracker(Arena& arena, const Workspace& workspace, const Options& options)
    : arena_(arena),
      workspace_(workspace),
      options_(options),
      reach_(options.max_step > 0.0 ? std::min(options.max_step, kWidestReach) : kWidestReach),
      constraints_(make_constraints(arena, workspace)) {
  centre_.row = arena.take<double>(workspace.box.stride);
  centre_.constraints = arena.take<double>(workspace.n_constraints);
  centre_.fitness = kFailed;
  if (!arena.live()) return;
  for (std::size_t j = 0; j < size(); ++j) centre_.row[j] = origin_[j] = last_good_[j] = 0.5;
}

double Tracker::unit(std::size_t j) const { return workspace_.space->scale(j); }

// A discrete variable can always go to its next value.
double Tracker::reach(std::size_t j) const {
  const double cells = workspace_.cells[j];
  return cells > 0.0 ? std::max(reach_, 1.0 / (cells * unit(j))) : reach_ * (1.0 - kInsideLimit);
}

double Tracker::snapped(double coordinate, std::size_t j) const {
  if (workspace_.cells[j] == 0.0) return coordinate;
  return workspace_.space->encode_one(workspace_.space->decode_one(coordinate, j), j);
}

// The next value of a discrete variable, or at the end of its range the same one.
double Tracker::neighbour(double coordinate, std::size_t j, bool upwards) const {
  assert(workspace_.cells[j] > 0.0);
  const Space& space = *workspace_.space;
  const double step = Grid(space.variables()[space.owner(j)]).step();
  const double next = space.decode_one(coordinate, j) + (upwards ? step : -step);
  const bool inside = next >= space.decode_one(0.0, j) - (step / 2.0) &&
                      next <= space.decode_one(1.0, j) + (step / 2.0);
  return inside ? snapped(space.encode_one(next, j), j) : coordinate;
}

// Into step_. Returns how much further out the row is than a probe that is told late could be.
double Tracker::find_offset(const double* row) {
  double beyond = 0.0;
  for (std::size_t j = 0; j < size(); ++j) {
    step_[j] = (snapped(row[j], j) - centre_.row[j]) / unit(j);
    if (workspace_.cells[j] > 0.0) continue;
    beyond = std::max(beyond, std::abs(step_[j]) - (2.0 * kWidestReach));
  }
  return beyond;
}

void Tracker::write_step(double* row) const {
  for (std::size_t j = 0; j < size(); ++j) {
    row[j] = snapped(clip(centre_.row[j] + (step_[j] * unit(j)), 0.0, 1.0), j);
  }
}

// Within reach of `from`, inside the box, and on the safe side of all that is known. Distances are
// measured by softness_.
void Tracker::allow_steps(const double* from, double widening, double trials_ahead) {
  for (std::size_t j = 0; j < size(); ++j) {
    const double most = widening * reach(j) * unit(j);
    region_.set_bounds(j, (std::max(from[j] - most, 0.0) - centre_.row[j]) / unit(j),
                       (std::min(from[j] + most, 1.0) - centre_.row[j]) / unit(j));
  }
  region_.set_metric(model_.axes(), softness_);
  region_.clear();
  if (!running_ && !warm_up_.is_empty()) return;
  for (std::size_t k = 0; k < workspace_.n_constraints; ++k) {
    region_.add_plane(constraints_[k].slope(), constraints_[k].room(trials_ahead));
  }
  if (wall_.stands()) region_.add_plane(wall_.normal(), wall_.room());
}

// Puts each discrete variable on one of the two values next to its step, and lets the others make
// up for that. A probe takes the further one so rarely that it costs the same on average.
void Tracker::round_step(bool probing) {
  if (workspace_.continuous == size()) return;
  for (std::size_t j = 0; j < size(); ++j) {
    if (workspace_.cells[j] == 0.0) continue;
    const double wanted = clip(centre_.row[j] + (step_[j] * unit(j)), 0.0, 1.0);
    const double nearest = snapped(wanted, j);
    const double other = neighbour(nearest, j, wanted > nearest);
    const auto violation_at = [&](double coordinate) {
      step_[j] = (coordinate - centre_.row[j]) / unit(j);
      return region_.violation(step_);
    };
    const double harm = violation_at(other) - violation_at(nearest);
    const bool drawn =
        probing && workspace_.random.uniform() * square(other - nearest) < square(wanted - nearest);
    if (harm < 0.0 || (harm == 0.0 && drawn)) violation_at(other);
    region_.set_bounds(j, step_[j], step_[j]);
  }
  if (workspace_.continuous > 0) region_.project(step_);
}

// Anywhere in a neighbourhood that grows with the failures. Returns its size in units of the reach.
double Tracker::probe_blindly() {
  const bool limited = options_.max_step == reach_;
  const double widening = 1.0 + (limited ? 0.0 : static_cast<double>(failures_) / kSearchTime);
  for (std::size_t j = 0; j < size(); ++j) {
    const double most = std::min(widening * reach(j), 1.0 / unit(j));
    step_[j] = most * ((2.0 * workspace_.random.uniform()) - 1.0);
  }
  return widening;
}

void Tracker::probe_for_scale() {
  probes_.next_pair(workspace_.random);
  probes_.corner(first_probe_ * std::min(reach_, kFirstProbe), step_);
  for (std::size_t j = 0; j < size(); ++j) {
    if (reach(j) > reach_) step_[j] = std::copysign(reach(j), step_[j]);
    const double end = centre_.row[j] + (step_[j] * unit(j));
    if (end < 0.0 || end > 1.0) step_[j] = -step_[j];
  }
}

void Tracker::probe_by_model() {
  assert(running_);
  probes_.next(workspace_.random);
  probes_.shape(model_, softness_, reach_, step_);
  // Off a boundary the cost rises with the slope, so few probes should leave it. A push of random
  // strength lets just so many go that they cost as much as probes elsewhere.
  for (std::size_t i = 0; blocked_ && i < size(); ++i) {
    const double push = -model_.axes().along(i, model_.slope()) * softness_[i];
    model_.axes().add(step_, probes_.chance() * push, i);
  }
}

// Without a model, some trials are the centre itself.
void Tracker::choose_probe() {
  const bool lost = failures_ >= kSearchAfter || (warm_up_.is_empty() && failures_ > 0);
  const std::uint64_t turn = proposed_++;
  double widening = 1.0;
  for (std::size_t i = 0; i < size(); ++i) {
    softness_[i] = running_ ? 1.0 / (model_.curvature(i) + stiffness_) : 1.0;
    step_[i] = 0.0;
  }
  if (lost) {
    if (turn % 2 != 0) return;
    widening = probe_blindly();
  } else if (running_) {
    probe_by_model();
  } else {
    if (turn % kCentreOneIn == 0 || !warm_up_.wants_probes()) return;
    widening = std::max(first_probe_, 1.0);
    probe_for_scale();
  }
  allow_steps(centre_.row, widening, 0.0);
  // A plane with a wrong slope could pin an infeasible centre to a bound, and every probe with it.
  const bool doubted = centre_.fitness.violation > 0.0 && probes_.chance() < kUnguardedShare;
  if (lost || doubted) region_.clear();
  region_.project(step_);
  round_step(true);
}

void Tracker::propose(Candidate* candidates, std::size_t count) {
  for (std::size_t j = 0; j < size(); ++j) origin_[j] = centre_.row[j] = snapped(centre_.row[j], j);
  for (Candidate* candidate = candidates; candidate != candidates + count; ++candidate) {
    candidate->ticket = {};
    choose_probe();
    write_step(candidate->row);
  }
}

void Tracker::receive(Candidate* candidates, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) hear(candidates[i]);
}

// Until it has asked for a point of its own, it starts from the best that it is given.
void Tracker::adopt(Candidate& outsider) {
  const bool first = centre_.fitness.failed() && failures_ == 0;
  if (proposed_ == 0 && (first || outsider.fitness < centre_.fitness)) {
    restart();
    recentre(outsider.row);
  }
  hear(outsider);
}

void Tracker::restart() {
  running_ = blocked_ = false;
  warm_up_.clear();
  wall_.clear();
}

void Tracker::recentre(const double* row) {
  find_offset(row);
  take_step();
  std::copy_n(centre_.row, size(), origin_);
}

void Tracker::hear(const Candidate& told) {
  if (told.outcome == Outcome::kCancelled) return;
  const bool has_cost = !told.fitness.failed() && std::abs(told.fitness.value) < kLargestCost;
  if (has_cost && warm_up_.is_empty()) recentre(told.row);
  const double beyond = find_offset(told.row);
  bool explained = false;  // by a constraint, whose own model will keep the probes away
  for (std::size_t k = 0; !told.fitness.failed() && k < workspace_.n_constraints; ++k) {
    if (!std::isfinite(told.constraints[k]) || beyond > kBendRadius) continue;
    constraints_[k].measure(step_, told.constraints[k], reach_);
    explained = explained || told.constraints[k] > 0.0;
  }
  if (has_cost && hear_cost(told, beyond)) {
    failures_ = 0;
    if (beyond == 0.0) wall_.note_success(step_);
    for (std::size_t j = 0; j < size(); ++j) last_good_[j] = snapped(told.row[j], j);
  } else if (!explained || has_cost) {
    hear_failure();
  } else if (!running_) {
    hear_failure();
    failures_ = std::min(failures_, kSearchAfter);
  }
  if (running_ && !model_.is_sound()) restart();
  if (failures_ < kSearchAfter || explained) {
    choose_step();
    take_step();
  }
  if (!told.fitness.failed() || !centre_.fitness.failed()) publish();
}

// False if the cost is of no use.
bool Tracker::hear_cost(const Candidate& told, double beyond) {
  const double cost = told.fitness.value;
  assert(std::abs(cost) < kLargestCost && beyond >= 0.0);
  if (running_) {
    if (scale_check_.is_too_quiet(cost, kLeastChange * std::sqrt(model_.noise()) / scale_)) {
      restart();
      return true;
    }
    const auto reading = model_.measure(step_, (cost - base_) * scale_, beyond);
    if (reading != CostModel::Reading::kOffTheScale) return true;
    if (failures_ + 1 >= kRestartAfter) restart();
    return false;
  }
  if (beyond == 0.0 || first_probe_ > 1.0) warm_up_.add(step_, cost);
  centre_.fitness.value = base_ = warm_up_.level();
  if (!warm_up_.is_done()) return true;
  if (warm_up_.is_flat()) {
    const double limit = options_.max_step > 0.0 ? options_.max_step : kWidestFirstProbe;
    first_probe_ = std::min(2.0 * first_probe_, limit / std::min(reach_, kFirstProbe));
    warm_up_.clear();
    std::fill_n(step_, size(), 0.0);
    warm_up_.add(step_, base_);
    return true;
  }
  scale_ = warm_up_.scale();
  warm_up_.start(model_);
  running_ = true;
  first_probe_ = 1.0;
  stiffness_ = 0.0;
  return true;
}

void Tracker::hear_failure() {
  ++failures_;
  if (running_) {
    if (failures_ < kSearchAfter) wall_.note_failure(step_);
    if (failures_ == kSearchAfter) wall_.clear();
  } else if (!warm_up_.is_empty()) {
    first_probe_ = std::max(kProbeCut * first_probe_, kLeastFirstProbe);
    if (failures_ >= kSearchAfter) warm_up_.clear();
  }
}

// Newton's step, and as far as the optimum will have moved by the next trial.
void Tracker::choose_step() {
  std::fill_n(step_, size(), 0.0);
  std::fill_n(softness_, size(), 1.0);
  if (!running_ && !warm_up_.is_empty()) return;
  if (running_) {
    double longest = 0.0;
    for (std::size_t j = 0; j < size(); ++j) longest = std::max(longest, kLongestAxis * reach(j));
    std::copy_n(model_.velocity(), size(), step_);
    for (std::size_t i = 0; i < size(); ++i) {
      const double slope = model_.axes().along(i, model_.slope());
      softness_[i] = 1.0 / std::max(model_.curvature(i) + stiffness_, std::abs(slope) / longest);
      if (!model_.is_in_doubt()) model_.axes().add(step_, -slope * softness_[i], i);
    }
    if (failures_ >= kRetreatAfter) {
      find_offset(last_good_);
      for (std::size_t j = 0; failures_ == kRetreatAfter && j < size(); ++j) step_[j] /= 2.0;
    }
  }
  allow_steps(origin_, 1.0, 1.0);
  region_.project(step_);
  stiffness_ = running_ ? clip(region_.plane_force() / kBendRadius, 0.0, kInfinity) : 0.0;
  blocked_ = stiffness_ > 0.0;
  for (std::size_t j = 0; running_ && j < size(); ++j) {
    const double end = centre_.row[j] + (step_[j] * unit(j));
    blocked_ = blocked_ || std::min(end, 1.0 - end) < kInsideLimit * unit(j);
  }
  round_step(false);
}

void Tracker::take_step() {
  for (std::size_t j = 0; j < size(); ++j) {
    const double next = snapped(clip(centre_.row[j] + (step_[j] * unit(j)), 0.0, 1.0), j);
    step_[j] = (next - std::exchange(centre_.row[j], next)) / unit(j);
  }
  if (running_) model_.advance(step_);
  for (std::size_t k = 0; k < workspace_.n_constraints; ++k) constraints_[k].advance(step_);
  wall_.advance(step_);
}

// An estimate that has overflowed leaves the last one standing.
void Tracker::publish() {
  const double value = running_ ? base_ + (model_.level() / scale_) : kNaN;
  if (std::isfinite(value)) centre_.fitness.value = value;
  for (std::size_t k = 0; k < workspace_.n_constraints; ++k) {
    if (std::isfinite(constraints_[k].value())) centre_.constraints[k] = constraints_[k].value();
  }
  centre_.fitness.violation = total_violation(centre_.constraints, workspace_.n_constraints);
}

void Tracker::transfer(Stream& stream) {
  centre_.transfer(stream, workspace_.box);
  stream.array(centre_.constraints, workspace_.n_constraints);
  transfer_point(stream, origin_, workspace_.box);
  transfer_point(stream, last_good_, workspace_.box);
  model_.transfer(stream);
  for (std::size_t k = 0; k < workspace_.n_constraints; ++k) constraints_[k].transfer(stream);
  wall_.transfer(stream);
  warm_up_.transfer(stream);
  scale_check_.transfer(stream);
  probes_.transfer(stream);
  stream.values(base_, scale_, first_probe_, stiffness_);
  stream.counters(proposed_, failures_);
  stream.flags(running_, blocked_);
}

}  // namespace pasde::detail
