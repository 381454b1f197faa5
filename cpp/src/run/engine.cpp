// The engine's step: from the method to the caller, and back.
#include "run/engine.hpp"

#include <cinttypes>

#include "fit/loss.hpp"

namespace pasde::detail {
namespace {

// The index in the ticket of a given point that max_step has moved, and else it is 0.
constexpr std::uint32_t kMoved = 1;
// Rows with so many numbers in all stay in the fastest cache between being made and being used.
constexpr std::size_t kNumbersInChunk = 512;

}  // namespace

Status null_argument(const char* call, const char* name) {
  return Status::error(ErrorCode::kInvalidArgument, "%s: %s is null", call, name);
}

std::uint64_t Engine::askable() const {
  std::uint64_t left = std::min(unspent(), duplicates_.unseen());
  if (patience_.active()) left = std::min(left, patience_.tolerated(slots_));
  if (options_.asynchronous) return left;
  assert(slots_.occupied() <= slots_.round.size);
  return std::min<std::uint64_t>(left, slots_.round.size - slots_.occupied());
}

std::size_t Engine::starts_left() const {
  return options_.x0_count - std::min<std::uint64_t>(options_.x0_count, slots_.next_id());
}

std::uint64_t Engine::budget_for_method() const {
  assert(head_start_ <= options_.budget);
  return std::max<std::uint64_t>(options_.budget - head_start_, 1);
}

void Engine::plan_round() {
  if (options_.asynchronous || slots_.occupied() > 0) return;
  slots_.round.size = method().plan(starts_left());
  assert(slots_.round.size > 0 && slots_.round.size <= slots_.capacity());
}

// Fills adjacent slots, returns the first, and lowers `count` to how many.
std::size_t Engine::propose(std::size_t& count) {
  const bool singly = starts_left() > 0 || options_.asynchronous || options_.noisy ||
                      duplicates_.active() || step_limit_.active();
  count = singly ? 1 : std::min(count, 1 + (kNumbersInChunk / workspace_.box.stride));
  if (step_limit_.active()) {
    const double* x = result().x;
    step_limit_.centre_on(x == nullptr && options_.x0_count > 0 ? x0_ : x);
  }
  const std::uint64_t id = slots_.next_id();
  const std::size_t first = slots_.issue(count);
  if (singly || method().has_store()) {
    for (std::size_t i = 0; i < count; ++i) propose_one(slots_[first + i], id + i);
  } else {
    method().propose(&slots_[first], count);
  }
  return first;
}

// The one place where max_step holds a point back. A recheck that then falls short of its point is
// a sample of another one.
inline void Engine::propose_one(Candidate& candidate, std::uint64_t id) {
  do {
    if (id < options_.x0_count) {
      space_.encode(x0_ + (id * options_.dimension), candidate.row);
      candidate.ticket = {kGiven, 0, kNotCarried, 0.0, 0.0};
    } else {
      method().propose(&candidate, 1);
    }
    if (step_limit_.pull_in(candidate.row) && candidate.ticket.kind >= kGiven) {
      candidate.ticket = {kGiven, kMoved, kNotCarried, 0.0, 0.0};
    }
  } while (candidate.ticket.kind < kGiven && method().answer_repeat(candidate));
  if (duplicates_.active()) duplicates_.make_new(candidate.row, random_);
}

// Encoding can round, so a point that was given comes from the caller's own numbers.
const double* Engine::write_point(std::size_t slot, std::uint64_t id, double* x) const {
  if (x == nullptr) x = point_;
  if (const double* carried = carried_.find(id)) {
    std::copy_n(carried, options_.dimension, x);
  } else if (id < options_.x0_count && !duplicates_.active() &&
             slots_[slot].ticket.index != kMoved) {
    std::copy_n(x0_ + (id * options_.dimension), options_.dimension, x);
  } else {
    space_.decode(slots_[slot].row, x);
  }
  return x;
}

std::size_t Engine::ask(std::size_t max_points, double* x, std::uint64_t* ids) {
  const std::size_t room = slots_.capacity() - slots_.occupied();
  const std::size_t total = std::min<std::uint64_t>({max_points, room, ready()});
  for (std::size_t given = 0; given < total;) {
    std::size_t count = total - given;
    std::uint64_t id = slots_.next_id();
    const std::size_t first = propose(count);
    for (std::size_t slot = first; slot < first + count; ++slot, ++given, ++id) {
      write_point(slot, id, x + (given * options_.dimension));
      ids[given] = id;
    }
  }
  return total;
}

void Engine::pending(double* x, std::uint64_t* ids) const {
  slots_.list_pending(ids);
  for (std::size_t i = 0; i < slots_.pending(); ++i) {
    write_point(slots_.find(ids[i]), ids[i], x + (i * options_.dimension));
  }
}

double Engine::value_of(const double* x, const double* told, const Evaluated& point) const {
  if (workspace_.n_costs > 0) return orient_objectives(options_, told, point.costs);
  if (options_.n_residuals == 0) return *told;
  return sum_of_losses(options_, told, point.residuals) + add_priors(x, point);
}

// They follow the residuals, if the method has a use for those.
double Engine::add_priors(const double* x, const Evaluated& point) const {
  const bool kept = workspace_.n_residuals > 0;
  return sum_of_priors(options_, x, kept ? point.residuals + options_.n_residuals : nullptr);
}

inline Fitness Engine::assess(Candidate& candidate, const double* x, const double* told,
                              const double* constraints) const {
  const Fitness fitness = ledger_.fitness_of(value_of(x, told, candidate),
                                             total_violation(constraints, options_.n_constraints));
  std::copy_n(constraints, options_.n_constraints, candidate.constraints);
  candidate.fitness = ledger_.for_method(fitness, candidate.constraints);
  return fitness;
}

inline void Engine::book(std::size_t slot, std::uint64_t id, const Fitness& fitness,
                         const double* told) {
  slots_[slot].outcome = Outcome::kEvaluated;
  ledger_.count(fitness);
  if (!parts_.recommender->is_record(fitness, id)) return;
  parts_.recommender->take_record(
      ledger_.as_saved(id, write_point(slot, id), fitness, slots_[slot].constraints, told));
}

inline void Engine::review() const {
  method().review();
  parts_.recommender->review();
}

inline void Engine::release(std::size_t first, std::uint64_t id, std::size_t count) {
  slots_.settle(first, id, count);
  if (!options_.asynchronous) return;
  if (patience_.active()) test_patience(first, id);
  deliver(first, 1);
  review();
}

void Engine::test_patience(std::size_t slot, std::uint64_t id) {
  const Candidate& settled = slots_[slot];
  if (settled.ticket.kind == kGap) return;
  patience_.count(settled.outcome);
  if (settled.ticket.kind == kRecheck) return;
  patience_.consider(parts_.recommender->enter(write_point(slot, id), settled));
}

void Engine::deliver(std::size_t first, std::size_t count) {
  Candidate* const end = &slots_[first] + count;
  for (Candidate* next = &slots_[first]; next != end; ++next) {
    if (next->ticket.kind == kGiven) method().adopt(*next);
    if (next->ticket.kind == kGiven || next->ticket.kind == kGap) continue;
    // Given points come first, but for the rechecks that were moved.
    Candidate* const last = has_referee(options_) ? next : end - 1;
    method().receive(next, static_cast<std::size_t>(last - next) + 1);
    next = last;
  }
}

void Engine::close_round_if_complete() {
  if (options_.asynchronous) return;
  auto& round = slots_.round;
  while (patience_.active() && round.followed < slots_.occupied() &&
         !slots_.is_pending(round.followed)) {
    test_patience(round.followed, slots_.id_in(round.followed));
    ++round.followed;
  }
  // A round that the budget cuts short stays open for `extend`, unless the result depends on it.
  const bool is_last = options_.tracking && unspent() == 0 && slots_.occupied() > 0;
  if (slots_.pending() > 0 || (slots_.occupied() < round.size && !is_last)) return;
  deliver(0, slots_.occupied());
  slots_.clear_round();
  review();
  plan_round();
}

Status Engine::check_pending(const char* call, std::size_t count, const std::uint64_t* ids) {
  if (count > 0 && ids == nullptr) return null_argument(call, "ids");
  const std::size_t bad = slots_.first_unknown(ids, count);
  if (bad == count) return {};
  const char* why = "was already told or cancelled";
  if (ids[bad] >= slots_.next_id()) why = "was never asked";
  if (slots_.find(ids[bad]) != Slots::kAbsent) why = "is given twice";
  return Status::error(ErrorCode::kUnknownId, "%s: id %" PRIu64 " %s", call, ids[bad], why);
}

Status Engine::check_values(const char* call, std::size_t count, const double* values,
                            const double* constraints) const {
  if (count > 0 && values == nullptr) return null_argument(call, "values");
  if (count > 0 && options_.n_constraints > 0 && constraints == nullptr) {
    return Status::error(ErrorCode::kInvalidArgument,
                         "%s: constraints is null, but n_constraints is %zu", call,
                         options_.n_constraints);
  }
  return {};
}

Status Engine::tell(std::size_t count, const std::uint64_t* ids, const double* values,
                    const double* constraints) {
  if (const Status s = check_values("tell", count, values, constraints); !s.ok()) return s;
  if (const Status s = check_pending("tell", count, ids); !s.ok()) return s;
  for (std::size_t i = 0; i < count; ++i, constraints += options_.n_constraints) {
    const std::size_t slot = slots_.locate(ids[i]);
    const double* told = values + (i * value_width(options_));
    const double* x = options_.priors == nullptr ? nullptr : write_point(slot, ids[i]);
    const Fitness fitness = assess(slots_[slot], x, told, constraints);
    if (count_outputs(options_) > 0) {
      method().overhear(slots_[slot], told);
      parts_.recommender->hear(slots_[slot], ids[i], told);
    }
    book(slot, ids[i], fitness, told);
    release(slot, ids[i]);
  }
  close_round_if_complete();
  return {};
}

Status Engine::reject(std::size_t count, const std::uint64_t* ids, const double* constraints) {
  const std::size_t n_constraints = options_.n_constraints;
  if (n_constraints == 0) {
    return Status::error(ErrorCode::kInvalidArgument,
                         "reject: n_constraints is 0; to give up on points, cancel them");
  }
  if (count > 0 && constraints == nullptr) return null_argument("reject", "constraints");
  if (const Status s = check_pending("reject", count, ids); !s.ok()) return s;
  for (std::size_t i = 0; i < count; ++i) {
    if (total_violation(constraints + (i * n_constraints), n_constraints) > 0.0) continue;
    return Status::error(ErrorCode::kInvalidArgument,
                         "reject: id %" PRIu64 " meets all its constraints, so it needs a value",
                         ids[i]);
  }
  for (std::size_t i = 0; i < count; ++i, constraints += n_constraints) {
    const std::size_t slot = slots_.locate(ids[i]);
    Candidate& candidate = slots_[slot];
    candidate.fitness = ledger_.for_method(kFailed, constraints);
    candidate.outcome = Outcome::kRejected;
    std::copy_n(constraints, n_constraints, candidate.constraints);
    std::fill_n(candidate.residuals, workspace_.n_residuals, 0.0);
    std::fill_n(candidate.costs, workspace_.n_costs, 0.0);
    ledger_.count_rejection();
    release(slot, ids[i]);
  }
  close_round_if_complete();
  return {};
}

Status Engine::cancel(std::size_t count, const std::uint64_t* ids) {
  if (const Status status = check_pending("cancel", count, ids); !status.ok()) return status;
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t slot = slots_.find(ids[i]);
    if (duplicates_.active()) duplicates_.forget(slots_[slot].row);
    slots_[slot].fitness = kFailed;
    slots_[slot].outcome = Outcome::kCancelled;
    release(slot, ids[i]);
  }
  close_round_if_complete();
  return {};
}

Status Engine::add(std::size_t count, const double* x, const double* values,
                   const double* constraints) {
  const std::size_t dimension = options_.dimension;
  if (count > 0 && x == nullptr) return null_argument("add", "x");
  if (const Status s = check_values("add", count, values, constraints); !s.ok()) return s;
  for (std::size_t i = 0; i < count; ++i) {
    const Status s = Space::check_point(space_.variables(), dimension, x + (i * dimension), "x", i);
    if (!s.ok()) return s;
  }
  for (std::size_t i = 0; i < count; ++i, x += dimension, constraints += options_.n_constraints) {
    const double* told = values + (i * value_width(options_));
    space_.copy_onto_grids(x, point_);
    const Fitness fitness = assess(*outsider_, point_, told, constraints);
    outsider_->outcome = Outcome::kEvaluated;
    space_.encode(point_, outsider_->row);
    if (welcome(ledger_.as_saved(slots_.next_id(), point_, fitness, constraints, told))) {
      patience_.renew();
    }
    if (!outsider_->fitness.failed()) method().adopt(*outsider_);
  }
  review();
  plan_round();
  return {};
}

bool Engine::welcome(const SavedPoint& point) {
  if (duplicates_.active()) duplicates_.remember(outsider_->row);
  Recommender& recommender = *parts_.recommender;
  if (recommender.is_record(ledger_.fitness_of(point), point.id)) recommender.take_record(point);
  return patience_.consider(recommender.enter(point.x, *outsider_));
}

Status Engine::extend(std::uint64_t evaluations) {
  if (options_.tracking && options_.budget == limits::kBudget) return {};  // it has no end
  if (evaluations > limits::kBudget - options_.budget) {
    return Status::error(ErrorCode::kTooLarge,
                         "evaluations is %" PRIu64 ", which takes the budget over %" PRIu64,
                         evaluations, limits::kBudget);
  }
  const bool out_of_patience = ledger_.counts().last_call != 0 ||
                               (slots_.pending() == 0 && patience_.tolerated(slots_) == 0);
  if (evaluations > 0 && out_of_patience) {
    patience_.renew();
    ledger_.set_last_call(0);
  }
  options_.budget += evaluations;
  method().set_budget(budget_for_method());
  if (options_.asynchronous || slots_.occupied() == 0) method().review();
  plan_round();
  return {};
}

// Of adjacent slots.
inline void Engine::evaluate(Objective objective, void* data, std::size_t first, std::uint64_t id,
                             std::size_t count) {
  const std::size_t dimension = options_.dimension;
  const bool rows_are_points = space_.is_identity();
  Candidate* candidate = &slots_[first];
  for (std::size_t i = 0; i < count; ++i, ++candidate) {
    const double* x = rows_are_points ? candidate->row : write_point(first + i, id + i);
    const Fitness fitness = ledger_.fitness_of(objective(x, dimension, data));
    candidate->fitness = fitness;
    book(first + i, id + i, fitness, nullptr);
  }
  release(first, id, count);
  close_round_if_complete();
}

std::uint64_t Engine::run(Objective objective, void* data, std::uint64_t max_evaluations) {
  if (objective == nullptr || options_.n_constraints > 0 || count_outputs(options_) > 0) return 0;
  std::uint64_t made = 0;
  for (; made < max_evaluations && slots_.pending() > 0; ++made) {
    const std::uint64_t id = slots_.oldest_pending();
    evaluate(objective, data, slots_.find(id), id, 1);
  }
  while (!parts_.recommender->target_met() || slots_.occupied() > 0) {
    std::size_t count = std::min<std::uint64_t>({askable(), max_evaluations - made, SIZE_MAX});
    if (count == 0) break;
    const std::uint64_t id = slots_.next_id();
    const std::size_t first = propose(count);
    evaluate(objective, data, first, id, count);
    made += count;
  }
  return made;
}

StopReason Engine::stop_reason() const {
  const Recommender& recommender = *parts_.recommender;
  if (recommender.target_met()) return StopReason::kTarget;
  const bool more_to_ask = unspent() > 0 && duplicates_.unseen() > 0;
  if (slots_.pending() > 0 || (more_to_ask && patience_.tolerated(slots_) > 0)) {
    return StopReason::kRunning;
  }
  const bool only_rejections = ledger_.evaluations() == 0 && ledger_.counts().rejections > 0;
  const bool no_success = !recommender.has_success();
  if (only_rejections && no_success) return StopReason::kRejected;
  if (more_to_ask && patience_.rejections_left() == 0) return StopReason::kRejected;
  if (no_success) return StopReason::kAllFailed;
  if (duplicates_.unseen() == 0) return StopReason::kExhausted;
  if (more_to_ask || ledger_.budget() < options_.budget) return StopReason::kStalled;
  if (recommender.is_flat()) return StopReason::kFlat;
  const bool by_generations =
      options_.method == MethodKind::kPaper && generations() == options_.paper.generations;
  return by_generations && options_.paper.generations > 0 ? StopReason::kGenerations
                                                          : StopReason::kBudget;
}

Recommender& Engine::recommender() const {
  const bool may_wait = patience_.active() && !options_.asynchronous;
  bool first = true;
  for (std::size_t slot = slots_.round.followed; may_wait && slot < slots_.occupied(); ++slot) {
    if (slots_.is_pending(slot) || slots_[slot].fitness.value == kInfinity) continue;
    parts_.recommender->preview(write_point(slot, slots_.id_in(slot)), slots_[slot],
                                std::exchange(first, false));
  }
  return *parts_.recommender;
}

Result Engine::result() const {
  Result result;
  result.evaluations = ledger_.evaluations();
  result.failures = ledger_.counts().failures;
  result.rejections = ledger_.counts().rejections;
  result.generations = generations();
  result.stop = stop_reason();
  recommender().recommend(result);
  return result;
}

Uncertainty Engine::uncertainty() const {
  if (parts_.evidence != nullptr) return {options_, result(), *parts_.evidence};
  const bool has_models = options_.method == MethodKind::kAnchored && options_.anchored.model;
  const FitRemark why = has_models ? FitRemark::kTooLarge : FitRemark::kOtherMethod;
  return {options_, result(), {nullptr, workspace_.continuous == 0 ? FitRemark::kNone : why}};
}

}  // namespace pasde::detail
