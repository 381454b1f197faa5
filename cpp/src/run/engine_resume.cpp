// The engine and checkpoints: what it gives to one, and how it goes on from one.
#include <cstring>

#include "run/engine.hpp"
#include "run/validate.hpp"

namespace pasde::detail {
namespace {

// No method has rounds of more than a few times the largest population.
constexpr std::uint64_t kLargestRound = 8 * limits::kPoints;

// The same for two copies of one evaluation, though a trip through another mapping rounded one.
std::uint64_t fingerprint(const Member& member, std::size_t coordinates) {
  std::uint64_t key = 0;
  const auto mix = [&](double number, unsigned dropped) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &number, sizeof bits);
    const std::uint64_t half = (std::uint64_t{1} << dropped) / 2;
    key = scramble(key + kGoldenRatio) + ((bits + half) >> dropped);
  };
  constexpr unsigned kRoundedBits = 24;
  mix(member.fitness.value, 0);
  mix(member.fitness.violation, 0);
  for (std::size_t j = 0; j < coordinates; ++j) mix(member.row[j], kRoundedBits);
  return key;
}

Stream reading(std::string_view bytes) {
  return Stream::reading(reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size());
}

}  // namespace

std::uint64_t Engine::revision() const {
  const bool remapped = Space::has_tiny_start(options_) || Space::count_points(options_) == 1;
  return revision_of(remapped ? kRemappedRevision : kEngineRevision,
                     has_referee(options_) ? kRefereeRevision : 0, method().revision());
}

Progress Engine::progress() const {
  Progress progress;
  static_cast<Counts&>(progress) = ledger_.counts();
  progress.budget = options_.budget;
  progress.next_id = slots_.next_id();
  progress.generations = generations();
  progress.target_met = parts_.recommender->target_met();
  progress.drought = patience_.drought();
  return progress;
}

SavedPoint Engine::as_saved(const Evaluated& point) const {
  space_.decode(point.row, point_);
  const double* outputs = workspace_.n_costs > 0 ? point.costs : point.residuals;
  return ledger_.as_saved(0, point_, point.fitness, point.constraints,
                          point.fitness.value < kInfinity ? outputs : nullptr);
}

SavedPoint Engine::point_in(std::size_t slot, std::uint64_t id) const {
  const bool told = !slots_.is_pending(slot);
  SavedPoint point = told ? as_saved(slots_[slot]) : SavedPoint{};
  point.id = id;
  point.x = write_point(slot, id);
  if (told) point.outcome = slots_[slot].outcome;
  return point;
}

void Engine::transfer(Stream& stream) {
  stream.section([&] {
    stream.bounded(head_start_, options_.budget);
    stream.values(earlier_generations_);
    parts_.recommender->transfer_carried(stream);
  });
  if (!stream.ok()) return;
  if (stream.is_reading()) method().set_budget(budget_for_method());
  random_.transfer(stream);
  slots_.transfer(stream);
  auto& round = slots_.round;
  stream.bounded(round.size, slots_.capacity());
  stream.bounded(round.rechecks, has_referee(options_) ? round.size : 0);
  stream.require(options_.asynchronous || slots_.occupied() < round.size ||
                 (slots_.occupied() == round.size && slots_.pending() > 0));
  method().transfer(stream);
}

Status Engine::resume(SavedRun& run, std::uint64_t max_memory, Engine*& out) {
  if (const Status status = validate(run.options); !status.ok()) {
    const bool impossible = status.code() == ErrorCode::kInvalidArgument &&
                            find_kernels(run.options.kernels) != nullptr;
    return impossible ? damaged(status.message()) : status;
  }
  const std::uint64_t round =
      run.options.asynchronous ? 0 : run.progress.next_id - run.first_id_out();
  if (!run.is_possible() || round > kLargestRound) {
    return damaged("its counts or its points are impossible");
  }
  Engine* engine = nullptr;
  Status status = build(run.options, round, max_memory, run.arena().buffer(), engine);
  if (status.ok()) status = engine->restore(run);
  if (status.ok()) {
    out = engine;
  } else {
    destroy(engine);
  }
  return status;
}

Status Engine::restore(SavedRun& run) {
  options_.budget = run.progress.budget;
  patience_.restore(run.progress.drought);
  ledger_.restore(run.progress);
  parts_.recommender->restore(run);
  started_warm_ = run.revision != revision();
  Stream front = reading(run.front);
  parts_.recommender->transfer_front(front);
  const bool sound = front.ok() && front.remaining() == 0 && carried_.keep(arena_, run) &&
                     duplicates_.restore(run.seen, run.seen_count) &&
                     (started_warm_ ? start_warm(run) : go_on_exactly(run));
  if (!arena_.live()) return arena_.shortage();
  if (const Status status = run.status(); !status.ok()) return status;
  return sound ? set_note(run.note) : damaged("it holds a state that no run can reach");
}

bool Engine::go_on_exactly(SavedRun& run) {
  Stream stream = reading(run.state);
  transfer(stream);
  run.missing_part = stream.missing_part();
  if (!stream.ok() || stream.remaining() > 0) return false;
  for (const SavedPoint& point : run.pending) {
    if (slots_.find(point.id) == Slots::kAbsent) return false;
  }
  for (const SavedPoint& point : run.told) {
    const std::size_t slot = slots_.locate(point.id);
    if (slot == Slots::kAbsent) return false;
    slots_[slot].outcome = point.outcome;
    take_outputs(point, slots_[slot]);
  }
  std::size_t& followed = slots_.round.followed;
  while (!options_.asynchronous && followed < slots_.occupied() && !slots_.is_pending(followed)) {
    ++followed;
  }
  if (slots_.next_id() != run.progress.next_id || slots_.pending() != run.pending.size())
    return false;
  if (options_.tracking) close_round_if_complete();  // 0.2 left a short last one open
  return true;
}

bool Engine::start_warm(SavedRun& run) {
  if (run.pending.size() > slots_.capacity()) return false;
  Recommender& recommender = *parts_.recommender;
  // It may have been told behind a pending point, where patience had not yet heard of it.
  patience_.consider(recommender.record());
  for (const SavedPoint& point : run.uncounted) {
    as_outsider(point);
    ledger_.count(ledger_.fitness_of(point));
    patience_.count(Outcome::kEvaluated);
    welcome(point);
  }
  reissue(run);
  // With the seed as it is, the method would draw the run's first points again.
  if (slots_.next_id() > 0) random_ = Random(scramble(options_.seed) + slots_.next_id());
  head_start_ = ledger_.evaluations() + slots_.pending();
  method().set_budget(budget_for_method());
  // The points of an open round may not have been entered yet. Only a noisy one could count twice.
  for (const PointList* list : {&run.told, &run.stored}) {
    for (const SavedPoint& point : *list) {
      if (!options_.noisy && can_adopt(point)) recommender.enter(point.x, as_outsider(point));
    }
  }
  recommender.carry_over(run, method(), *outsider_);
  adopt_all(run);
  method().review();
  if (run.uncounted.size() > 0) recommender.review();
  earlier_generations_ = run.progress.generations - method().generations();
  plan_round();
  return true;
}

void Engine::take_outputs(const SavedPoint& point, const Evaluated& into) const {
  const std::size_t count = workspace_.n_costs + workspace_.n_residuals;  // one of them is 0
  double* outputs = workspace_.n_costs > 0 ? into.costs : into.residuals;
  if (point.outputs == nullptr) {
    std::fill_n(outputs, count, 0.0);
  } else if (point.raw) {
    value_of(point.x, point.outputs, into);
  } else {
    std::copy_n(point.outputs, std::min(count, count_outputs(options_)), outputs);
    add_priors(point.x, into);
  }
}

Candidate& Engine::as_outsider(const SavedPoint& point) {
  Candidate& outsider = *outsider_;
  space_.encode(point.x, outsider.row);
  outsider.fitness = ledger_.for_method(ledger_.fitness_of(point), point.constraints);
  outsider.outcome = point.outcome;
  for (std::size_t k = 0; k < options_.n_constraints; ++k) {
    outsider.constraints[k] = point.constraints == nullptr ? point.violation : point.constraints[k];
  }
  take_outputs(point, outsider);
  return outsider;
}

// The pending points get their ids again. In a synchronous run they make a round of their own.
void Engine::reissue(const SavedRun& run) {
  std::uint64_t first = run.progress.next_id;
  for (const SavedPoint& point : run.pending) first = std::min(first, point.id);
  slots_.restart(first, run.progress.next_id);
  for (const SavedPoint& point : run.pending) {
    Candidate& candidate = slots_[slots_.reissue(point.id)];
    space_.encode(point.x, candidate.row);
    candidate.ticket = {kGiven, 0, point.id, 0.0, 0.0};
    if (duplicates_.active()) duplicates_.remember(candidate.row);
  }
}

// Whether the method has all that it needs of the point. A store takes whole evaluations only. One
// violated constraint is known from the violation.
bool Engine::can_adopt(const SavedPoint& point) const {
  if (point.outcome == Outcome::kCancelled) return false;
  if (!method().has_store() || ledger_.fitness_of(point).failed()) return true;
  const bool has_constraints =
      point.constraints != nullptr || options_.n_constraints <= (point.violation > 0.0 ? 1U : 0U);
  const bool has_outputs = point.outputs != nullptr || count_outputs(options_) == 0 ||
                           ledger_.fitness_of(point).value == kInfinity;
  return has_constraints && has_outputs;
}

// Oldest first, and each once, however many of the lists hold it.
void Engine::adopt_all(SavedRun& run) {
  const auto lists = {&run.best, &run.stored, &run.told, &run.uncounted};
  std::size_t count = 0;
  for (const PointList* list : lists) count += list->size();
  KeyIndex index(run.arena(), count);
  auto* latest = run.take<const SavedPoint*>(count);
  if (latest == nullptr) return;
  // The point is in `outsider_` during its visit.
  const auto for_each_point = [&](auto visit) {
    for (const PointList* list : lists) {
      for (const SavedPoint& point : *list) {
        if (can_adopt(point))
          visit(point, fingerprint(as_outsider(point), workspace_.box.dimension));
      }
    }
  };
  for_each_point([&](const SavedPoint& point, std::uint64_t key) {
    const std::size_t found = index.find(key);
    latest[found == KeyIndex::kAbsent ? index.insert(key) : found] = &point;
  });
  for_each_point([&](const SavedPoint& point, std::uint64_t key) {
    if (latest[index.find(key)] == &point) method().adopt(*outsider_);
  });
}

}  // namespace pasde::detail
