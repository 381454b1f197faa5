#include "front_searches/trade_off.hpp"

namespace pasde::detail {
namespace {

// Raise it with any change to a `transfer` function or a capacity of the searches for fronts.
constexpr std::uint32_t kRevision = 1;
constexpr std::size_t kNotes = 3;

// With two objectives a point finds its place by bisection. With more it meets every member.
constexpr std::size_t kMostMembersOfTwo = 1000;
constexpr std::size_t kMostCostsOfMore = 600;
constexpr std::size_t kFewestMembers = 100;
// The number of runners-up grows with the root of the budget, as that of their generations does.
constexpr double kRunnersUpFactor = 0.5;
constexpr double kFewestRunnersUp = 8.0;
constexpr double kMostRunnersUp = 100.0;
// The first sample is this share of the budget, up to so many points for each variable.
constexpr double kSampleShare = 0.025;
constexpr double kLargestSample = 10.0;

// An end gives up at most this much of the other objectives for a unit of its own. Points beyond
// are barely better in one and far worse in the rest, and would stretch the frame without limit.
constexpr double kSteepestTrade = 200.0;
// The frame is measured again when this share of the front has changed.
constexpr double kStaleShare = 0.1;

// A point far outside the frame says more about the frame than about its search.
constexpr double kLargestGain = 0.05;
// Credits fade by a factor of e over this share of the run so far, or the least span.
constexpr double kMemory = 0.15;
constexpr double kLeastSpan = 30.0;

// A pick is at times an end, and otherwise the most promising of some rivals. Each time that it has
// been picked marks its promise down.
constexpr double kEndChance = 0.1;
constexpr std::size_t kRivals = 16;
constexpr double kPromiseFade = 0.3;
constexpr double kFirstStep = 0.1;  // of the box

std::size_t most_members(const Situation& situation) {
  const std::size_t k = situation.options.n_objectives;
  const std::size_t wanted =
      k == 2 ? kMostMembersOfTwo : std::max(kMostCostsOfMore / k, kFewestMembers);
  return std::min(wanted, std::max(situation.options.max_front, kFewestMembers));
}

std::size_t count_runners_up(const Situation& situation) {
  const double root = std::sqrt(static_cast<double>(situation.options.budget));
  return static_cast<std::size_t>(clip(kRunnersUpFactor * root, kFewestRunnersUp, kMostRunnersUp));
}

std::size_t size_of_sample(const Situation& situation) {
  if (const std::size_t given = situation.options.anchored.population) return given;
  const double wanted = std::min(kSampleShare * static_cast<double>(situation.options.budget),
                                 kLargestSample * static_cast<double>(situation.dimension()));
  return kSmallestFirstRound + static_cast<std::size_t>(wanted);
}

}  // namespace

TradeOff::TradeOff(Arena& arena, const Situation& situation)
    : situation_(situation),

      first_sample_(size_of_sample(situation)),
      front_(arena, situation.options, stride_ + kNotes, most_members(situation),
             Front::Use::kSearched),
      runners_up_(arena, situation.workspace, count_runners_up(situation)),
      point_(arena.take<double>(stride_ + kNotes)) {
  frame_.scale.fill(1.0);
}

std::uint32_t TradeOff::revision() const { return kRevision; }

TradeOff::Notes TradeOff::notes(std::size_t i) const {
  double* numbers = front_.point(i) + stride_;
  return {numbers[0], numbers[1], numbers[2]};
}

std::size_t TradeOff::sample_left() const {
  return first_sample_ - std::min<std::uint64_t>(first_sample_, heard_);
}

double TradeOff::progress() const {
  return static_cast<double>(situation_.spent) / static_cast<double>(situation_.budget);
}

std::size_t TradeOff::pick() {
  Random& random = situation_.workspace.random;
  if (random.uniform() < kEndChance) return end(random.below(k_));
  std::size_t best = random.below(front_.size());
  for (std::size_t rivals = std::min(front_.size(), kRivals); rivals > 1; --rivals) {
    const std::size_t rival = random.below(front_.size());
    best = notes(rival).promise > notes(best).promise ? rival : best;
  }
  const Notes own = notes(best);
  own.tries += 1.0;
  own.promise = hypervolume_gain(front_.set(), frame_, front_.costs(best), best) /
                (1.0 + (kPromiseFade * own.tries));
  return best;
}

const double* TradeOff::promising_row() {
  return front_.size() == 0 ? runners_up_.pick() : front_.point(pick());
}

std::size_t TradeOff::neighbour(std::size_t i, std::size_t objective) const {
  if (k_ == 2) {
    const bool leftwards = i + 1 == front_.size() || (objective == 0 && i > 0);
    return leftwards ? i - std::min<std::size_t>(i, 1) : i + 1;
  }
  const double* own = front_.costs(i);
  const auto distance2 = [&](std::size_t other) {
    const double* costs = front_.costs(other);
    const double detour = costs[objective] < own[objective] ? 0.0 : Frame::kFarthest;
    return other == i ? kInfinity : frame_.distance2(costs, own, k_, detour);
  };
  return place_of_least(front_.size(), distance2, i);
}

double TradeOff::yield(std::size_t search) const {
  const auto rate = [](const Credit& credit) { return credit.gain / (credit.evaluations + 1.0); };
  double best = 0.0;
  for (const Credit& credit : credits_) best = std::max(best, rate(credit));
  return clip(rate(credits_[search]) / best, 0.0, 1.0);
}

std::size_t TradeOff::best_by(const Costs& weights) const {
  return place_of_least(front_.size(), [&](std::size_t i) {
    double value = 0.0;
    for (std::size_t j = 0; j < k_; ++j) value += weights[j] * frame_.place(front_.costs(i)[j], j);
    return value;
  });
}

std::size_t TradeOff::end(std::size_t objective) const {
  Costs weights{};
  weights.fill(1.0);
  weights[objective] = kSteepestTrade;
  return best_by(weights);
}

// The frame reaches over the ends, and over the corners that are best in all objectives but one, as
// in NSGA-III. With two objectives those are the same points.
void TradeOff::measure_frame() {
  changes_ = 0;
  std::array<Range, limits::kObjectives> ranges{};
  for (std::size_t e = 0; front_.size() > 0 && e < k_; ++e) {
    Costs weights{};
    weights.fill(kSteepestTrade);
    weights[e] = 1.0;
    const std::size_t corner = best_by(weights);
    for (const std::size_t i : {corner, k_ > 2 ? end(e) : corner}) {
      for (std::size_t j = 0; j < k_; ++j) ranges[j].include(front_.costs(i)[j]);
    }
  }
  for (std::size_t j = 0; j < k_; ++j) {
    Range& range = ranges[j];
    // A front that has no extent yet borrows that of the runners-up.
    const bool flat = range.scale() == 0.0;
    for (std::size_t i = 0; flat && i < runners_up_.size(); ++i)
      range.include(runners_up_.costs(i)[j]);
    frame_.ideal[j] = range.least();
    if (range.scale() > 0.0) frame_.scale[j] = range.scale();
  }
}

// Returns the gain, or -1 if the point did not join.
double TradeOff::offer_to_front(const Candidate& evaluated, std::size_t search) {
  const bool noisy = situation_.options.noisy;
  const double* costs = evaluated.costs;
  if (evaluated.fitness.value == kInfinity) return -1.0;
  if (!noisy && (evaluated.fitness.violation > 0.0 || !front_.set().admits(costs))) return -1.0;
  const double gain = hypervolume_gain(front_.set(), frame_, costs);
  double step = search == Scheduler::kNone ? 0.0 : evaluated.ticket.step;
  if (!is_positive(step) && front_.size() > 0) {
    step = notes(std::min(front_.set().rank(costs[0]), front_.size() - 1)).step;
  }
  double* numbers = std::copy_n(evaluated.row, stride_, point_);
  numbers[0] = gain;
  numbers[1] = 0.0;
  numbers[2] = is_positive(step) ? step : kFirstStep;
  const std::uint64_t key = noisy ? situation_.workspace.space->key(evaluated.row) : 0;
  ++changes_;
  return front_.offer(point_, evaluated, key) ? gain : -1.0;
}

void TradeOff::take_in(const Candidate& evaluated, std::size_t search) {
  const double span = std::max(kLeastSpan, kMemory * static_cast<double>(++heard_));
  const double gain = offer_to_front(evaluated, search);
  if (!evaluated.fitness.failed()) runners_up_.offer(evaluated, gain >= 0.0, frame_);
  if (static_cast<double>(changes_) > kStaleShare * static_cast<double>(front_.size()) ||
      front_.size() <= k_) {
    measure_frame();
  }
  for (Credit& credit : credits_) {
    credit.gain *= 1.0 - (1.0 / span);
    credit.evaluations *= 1.0 - (1.0 / span);
  }
  if (search == Scheduler::kNone || !is_open()) return;
  credits_[search].gain += clip(gain, 0.0, kLargestGain);
  credits_[search].evaluations += 1.0;
}

void TradeOff::transfer(Stream& stream) {
  const Store& store = situation_.store;
  // An evaluation that gave costs has the value 0.
  for (std::size_t i = 0; stream.ok() && i < store.size(); ++i) {
    const Evaluation& stored = store[i];
    if (stored.fitness.failed() || stored.fitness.value == kInfinity) continue;
    stream.require(stored.fitness.value == 0.0 &&
                   std::none_of(stored.costs, stored.costs + k_,
                                [](double cost) { return std::isnan(cost); }));
  }
  const Box& box = situation_.workspace.box;
  front_.transfer(stream, [&](const double* row) {
    return std::all_of(row, row + box.dimension, [](double x) { return x >= 0.0 && x <= 1.0; }) &&
           std::all_of(row + box.dimension, row + box.stride, [](double x) { return x == 0.0; });
  });
  runners_up_.transfer(stream);
  stream.array(frame_.ideal.data(), k_);
  stream.array(frame_.scale.data(), k_);
  for (Credit& credit : credits_) stream.values(credit.gain, credit.evaluations);
  stream.counters(heard_, changes_);
}

}  // namespace pasde::detail
