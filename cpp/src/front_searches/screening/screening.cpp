#include "front_searches/screening/screening.hpp"

namespace pasde::detail {
namespace {

// Beyond these the models know too little, or take too much memory.
constexpr std::size_t kMostVariables = 64;
constexpr std::size_t kMostConstraints = 2000;

constexpr double kTrialsForVariable = 8.0;  // more would only find the models' errors
// How far it trusts the models, in units of their radius.
constexpr double kShortestReach = 0.3;
constexpr double kLongestReach = 1.5;
// The one-fifth rule, for the steps from one trial to the next.
constexpr double kGrowth = 1.5;
constexpr double kShrink = 0.93;
constexpr double kOneVariable = 0.5;  // the chance that a trial changes only one
// It may be this share of its whole allowance of work ahead of the run.
constexpr double kHeadStart = 0.1;

}  // namespace

bool Screening::suits(const Situation& situation) {
  return situation.options.anchored.model && situation.dimension() <= kMostVariables &&
         situation.workspace.n_constraints <= kMostConstraints;
}

double Screening::trials() const {
  return kTrialsForVariable * static_cast<double>(workspace_.box.dimension + 2);
}

// Each trial meets most members of the front, at a measured cost for each of their objectives.
double Screening::work_of_proposal() const {
  constexpr double kWorkForCost = 10.0;
  const ParetoSet& set = seat_.trade_off->front().set();
  const auto costs = static_cast<double>(set.size() * set.objectives());
  return surrogate_.work(trials()) + (kWorkForCost * costs * trials());
}

std::size_t Screening::ready() const {
  const TradeOff& shared = *seat_.trade_off;
  const double allowed = situation_.effort().work_for_front(workspace_.n_costs) *
                         std::min(shared.progress() + kHeadStart, 1.0);
  return shared.is_open() && work_ + work_of_proposal() < allowed ? 1 : 0;
}

// Behind the front the value is the distance to it, and in front minus the gain.
Fitness Screening::rate(const double* row) {
  Costs costs{};
  const double violation = surrogate_.predict(row, costs);
  if (violation > 0.0) return {0.0, violation};
  const ParetoSet& set = seat_.trade_off->front().set();
  const Frame& frame = seat_.trade_off->frame();
  if (set.admits(costs.data())) return {-hypervolume_gain(set, frame, costs.data()), 0.0};
  double behind = 0.0;
  for (std::size_t i = 0, end = set.rank(costs[0]); i < end; ++i) {
    double lag = kInfinity;
    for (std::size_t j = 0; j < set.objectives(); ++j) {
      lag = std::min(lag, (costs[j] - set.costs(i)[j]) * frame.scale[j]);
    }
    behind = std::max(behind, lag);
  }
  return {behind, 0.0};
}

// A random step, which is shortened to stay within reach of the centre.
void Screening::vary(const double* from, const double* centre, double step, double reach) {
  Random& random = workspace_.random;
  const std::size_t d = workspace_.box.dimension;
  const double* scales = situation_.scales;
  std::fill_n(trial_, d, 0.0);
  if (random.uniform() < kOneVariable) {
    trial_[random.below(d)] = random.cauchy();
  } else {
    for (std::size_t j = 0; j < d; ++j) trial_[j] = (2.0 * random.uniform()) - 1.0;
    step *= std::sqrt(3.0 / static_cast<double>(d));  // each has a variance of a third
  }
  double distance2 = 0.0;
  for (std::size_t j = 0; j < d; ++j) {
    trial_[j] = clip(from[j] + (step * scales[j] * trial_[j]), 0.0, 1.0);
    distance2 += square((trial_[j] - centre[j]) / scales[j]);
  }
  const double kept = reach / std::sqrt(distance2);
  for (std::size_t j = 0; kept < 1.0 && j < d; ++j) {
    trial_[j] = clip(centre[j] + (kept * (trial_[j] - centre[j])), 0.0, 1.0);
  }
  snap_to_cells(workspace_, trial_);
}

void Screening::propose(Candidate& candidate) {
  TradeOff& shared = *seat_.trade_off;
  const std::size_t d = workspace_.box.dimension;
  const double* centre = shared.promising_row();
  work_ += work_of_proposal();
  if (!surrogate_.fit(centre, shared.frame())) {
    situation_.draw_anywhere(candidate.row);
    return;
  }

  const double reach = surrogate_.radius() * kLongestReach *
                       portable_pow(kShortestReach / kLongestReach, workspace_.random.uniform());
  double step = reach;
  Fitness best = kFailed;
  std::copy_n(centre, d, candidate.row);
  for (auto left = static_cast<std::size_t>(trials()); left > 0; --left) {
    vary(candidate.row, centre, step, reach);
    const Fitness rating = std::equal(trial_, trial_ + d, centre) ? kFailed : rate(trial_);
    const bool better = rating < best;
    step = std::min(step * (better ? kGrowth : kShrink), reach);
    if (!better) continue;
    best = rating;
    std::copy_n(trial_, d, candidate.row);
  }
}

void Screening::transfer(Stream& stream) {
  stream.values(work_);
  surrogate_.transfer(stream);
}

}  // namespace pasde::detail
