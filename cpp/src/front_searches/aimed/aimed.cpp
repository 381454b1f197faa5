#include "front_searches/aimed/aimed.hpp"

namespace pasde::detail {
namespace {

constexpr double kEndChance = 0.3;     // that a run is aimed at an end
constexpr double kOthersAtEnd = 0.02;  // the weight of the other objectives
// Within about this distance of the aim the value is the plain sum, which is as smooth as the
// objectives. Further off it bends towards the worst of them, and so finds concave fronts too.
constexpr double kSoftness = 0.3;
constexpr double kBend = 0.8;
// The budget that the search is sized for, for each variable. Its runs are short whatever the real
// one.
constexpr std::uint64_t kBudgetOfView = 200;
// A run works on one spot of the front, so the budget must have room for so many runs.
constexpr double kFewestRuns = 3.0;

Options for_one_objective(Options options) {
  options.n_objectives = 1;
  options.x0_count = 0;
  options.budget = kBudgetOfView * options.dimension;
  return options;
}

Workspace for_one_objective(Workspace workspace) {
  workspace.n_costs = 0;
  return workspace;
}

}  // namespace

Aimed::Aimed(Arena& arena, const Seat& seat, const Limits& limits, Make make)
    : Search(arena, seat.situation),
      seat_(seat),
      limits_(limits),

      view_options_(for_one_objective(seat.situation.options)),
      view_workspace_(for_one_objective(seat.situation.workspace)),
      view_(arena, view_workspace_, view_options_),
      search_(make(arena, view_)) {
  if (arena.live()) std::copy_n(seat.situation.home, view_.dimension(), view_.home);
}

double Aimed::longest_run() const {
  return limits_.run * static_cast<double>(view_.dimension() + 2);
}

Search::Terms Aimed::terms() const { return seat_.terms(longest_run()); }

bool Aimed::converged() const { return !running_ || search_->converged(); }
std::size_t Aimed::ready() const { return converged() ? 0 : search_->ready(); }

void Aimed::take_aim() {
  TradeOff& shared = *seat_.trade_off;
  Random& random = view_workspace_.random;
  frame_ = shared.frame();
  weights_.fill(1.0);
  bend_ = 0.0;
  const Front& front = shared.front();
  if (front.size() == 0) return;
  if (random.uniform() < kEndChance) {
    weights_.fill(kOthersAtEnd);
    weights_[random.below(k_)] = 1.0;
    return;
  }
  const std::size_t own = shared.pick();
  const std::size_t other = shared.neighbour(own, random.below(k_));
  for (std::size_t j = 0; j < k_; ++j) {
    const double middle = (0.5 * front.costs(own)[j]) + (0.5 * front.costs(other)[j]);
    if (std::isfinite(middle)) frame_.ideal[j] = middle;
  }
  bend_ = kBend;
}

double Aimed::value_of(const double* costs) const {
  double value = 0.0;
  for (std::size_t j = 0; j < k_; ++j) {
    if (costs[j] == kInfinity) return kInfinity;
    const double place =
        clip((costs[j] - frame_.ideal[j]) * frame_.scale[j], -kLargestFactor, kLargestFactor);
    value += weights_[j] * (place + (bend_ * std::sqrt(square(place) + square(kSoftness))));
  }
  return value;
}

// Its value must be 0, or infinite if it has no costs.
void Aimed::show(Evaluated evaluated, std::uint64_t key) {
  if (evaluated.fitness.value < kInfinity) evaluated.fitness.value = value_of(evaluated.costs);
  view_.store.add(evaluated, key);
  if (!(evaluated.fitness < view_.record.fitness)) return;
  view_.record.copy_from(evaluated, view_workspace_.box.stride);
}

// The store has the latest points. The member of the front that is best for this aim may be older.
void Aimed::show_all() {
  view_.store.clear();
  view_.record.fitness = kFailed;
  view_.shape_drift = kInfinity;
  const Store& store = situation_.store;
  for (std::size_t i = 0; i < store.size(); ++i) show(store[i], store[i].key);
  const Front& front = seat_.trade_off->front();
  const auto fitness = [&](std::size_t i) { return Fitness{value_of(front.costs(i)), 0.0}; };
  const std::size_t best = place_of_least(front.size(), fitness, SIZE_MAX, view_.record.fitness);
  if (best == SIZE_MAX) return;
  Costs costs{};
  std::copy_n(front.costs(best), k_, costs.data());
  show({{front.point(best), {0.0, 0.0}}, front.constraints(best), nullptr, costs.data()}, 0);
}

void Aimed::start(bool /*new_record*/) {
  const TradeOff& shared = *seat_.trade_off;
  const double entry = limits_.entry * static_cast<double>(view_.dimension());
  running_ = shared.is_open() && static_cast<double>(shared.heard()) >= entry &&
             kFewestRuns * longest_run() <= static_cast<double>(situation_.budget);
  if (!running_) return;
  take_aim();
  show_all();
  asked_ = 0;
  view_.spent = situation_.spent;
  view_.in_flight = situation_.in_flight;
  search_->start(true);
  view_.take(search_->report());
}

void Aimed::propose(Candidate& candidate) {
  ++asked_;
  search_->propose(candidate);
}

void Aimed::receive(Candidate& candidate) {
  if (!running_) return;
  view_.spent = situation_.spent;
  view_.in_flight = situation_.in_flight;
  if (candidate.outcome != Outcome::kCancelled) show(candidate, 0);
  if (candidate.fitness.value < kInfinity) candidate.fitness.value = value_of(candidate.costs);
  search_->receive(candidate);
  view_.take(search_->report());
  running_ = static_cast<double>(asked_) < longest_run();
}

void Aimed::transfer(Stream& stream) {
  stream.flags(running_);
  stream.counters(asked_);
  stream.values(bend_);
  for (Costs* numbers : {&frame_.ideal, &frame_.scale, &weights_})
    stream.array(numbers->data(), k_);
  view_.transfer(stream);
  search_->transfer(stream);
}

}  // namespace pasde::detail
