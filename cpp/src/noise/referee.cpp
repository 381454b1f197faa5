// The referee as a method: which points it has evaluated again, and when.
#include "noise/referee.hpp"

namespace pasde::detail {
namespace {

// One evaluation in so many is a recheck. The default method's estimates do most of the work, but
// with max_step the search can only move on once a recheck has moved the verdict.
constexpr std::uint64_t kRecheckEvery = 10;
constexpr std::uint64_t kRecheckEveryWithModels = 30;
constexpr std::uint64_t kRecheckEveryWhenLimited = 3;
// One evaluation in so many is kept for the end. With models, a race and a mean of fifteen each
// will do until a thirtieth is more. Below the least neither means much, and the most is ample for
// both.
constexpr std::uint64_t kReserveOneIn = 10;
constexpr std::uint64_t kReserveWithModels = 30;
constexpr std::uint64_t kLeastReserve = 6;
constexpr std::uint64_t kMostReserve = 2000;
constexpr int kMostOpinions = 3;  // that are asked of the method for the race
// The index in the ticket of a recheck that measures the winner afresh.
constexpr std::uint32_t kConfirms = 1;

bool has_models(const Options& options) { return options.method == MethodKind::kAnchored; }

std::uint64_t recheck_every(const Options& options) {
  if (options.max_step > 0.0) return kRecheckEveryWhenLimited;
  return has_models(options) ? kRecheckEveryWithModels : kRecheckEvery;
}

}  // namespace

Referee::Referee(Arena& arena, const Books& given, Method* search)
    : Recommender(arena, given),
      search_(search),
      shortlist_(arena, given.workspace, has_models(options_)) {
  confirmation_.constraints = arena.take<double>(options_.n_constraints);
  carried_.constraints = arena.take<double>(options_.n_constraints);
}

std::size_t Referee::largest_plan(const Options& options, std::size_t planned) {
  return std::max<std::uint64_t>(
      {planned + (planned / recheck_every(options)) + 1, options.batch_size, Shortlist::kCapacity});
}

std::uint64_t Referee::reserve(std::uint64_t budget) const {
  const std::uint64_t most =
      has_models(options_) ? std::max(kReserveWithModels, budget / kReserveWithModels) : budget;
  return std::min(budget / 2,
                  std::clamp(std::min(budget / kReserveOneIn, most), kLeastReserve, kMostReserve));
}

void Referee::set_budget(std::uint64_t evaluations) {
  evaluations -= std::min(evaluations, reserve(options_.budget));
  evaluations -= evaluations / (recheck_every(options_) + 1);
  search_->set_budget(std::max<std::uint64_t>(evaluations, 1));
}

// Rounds end where the stages do, so that each has seen all that came before.
std::size_t Referee::plan(std::size_t arriving) const {
  std::size_t size = search_->plan(arriving);
  std::size_t rechecks = 0;
  const std::uint64_t left = std::max<std::uint64_t>(unspent(), 1);
  const std::uint64_t kept = reserve(books_.ledger.budget());
  if (shortlist_.size() > 0 && left <= kept) {
    size = rechecks = std::max(options_.batch_size, Shortlist::kCapacity);
  } else if (shortlist_.size() > 0) {
    const std::uint64_t credit = books_.slots.next_id() % recheck_every(options_);
    rechecks = (credit + size) / recheck_every(options_);
    size += rechecks;
  }
  const std::uint64_t stage_end = left > kept ? kept : kept / 2;
  size = std::min<std::uint64_t>(size, left > stage_end ? left - stage_end : left);
  books_.slots.round.rechecks = std::min(rechecks, size);
  return size;
}

// The candidate is already pending, so the counts are taken back by one.
void Referee::propose(Candidate* candidates, std::size_t count) {
  assert(count == 1);
  const std::uint64_t left = unspent() + 1;
  std::size_t& planned = books_.slots.round.rechecks;
  const bool due = options_.asynchronous
                       ? left <= reserve(books_.ledger.budget()) ||
                             (books_.slots.next_id() - 1) % recheck_every(options_) == 0
                       : planned > 0;
  if (!due || shortlist_.size() == 0) {
    search_->propose(candidates, count);
    return;
  }
  planned -= planned > 0 ? 1 : 0;
  recheck(*candidates, left);
}

// An average of many points beats any one of them, so the method's estimates compete too. One that
// is out of a step's reach could never be sampled.
void Referee::nominate(int opinions, double* row) {
  for (; opinions > 0 && search_->estimate(row); --opinions) {
    books_.step_limit.pull_in(row);
    if (shortlist_.favours(row)) continue;
    shortlist_.enter(row, Shortlist::kEstimated, stage_ == Stage::kRacing);
  }
}

void Referee::recheck(Candidate& candidate, std::uint64_t left) {
  const Stage before = stage_;
  const std::uint64_t kept = reserve(books_.ledger.budget());
  stage_ = left > kept ? Stage::kSearching : Stage::kRacing;
  if (left <= kept / 2) stage_ = Stage::kConfirming;

  if (stage_ == Stage::kSearching) {
    if (++rechecks_ % (2 * Shortlist::kCapacity) == 0) nominate(1, candidate.row);
  } else if (stage_ == Stage::kRacing && before != stage_) {
    nominate(has_models(options_) ? kMostOpinions : 1, candidate.row);
  } else if (before != stage_) {
    winner_ = shortlist_.leader();
    if (options_.n_constraints > 0 && yields_to_record(shortlist_[winner_].standing())) {
      space_.encode(record_point().x, row_);
      winner_ = shortlist_.enter(row_, record());
    }
    confirmation_.count = 0;
  }
  const bool confirms = stage_ == Stage::kConfirming;
  Shortlist::Entry& entry = shortlist_[confirms ? winner_ : shortlist_.most_uncertain()];
  ++entry.asked;
  std::copy_n(entry.row, books_.workspace.box.stride, candidate.row);
  candidate.ticket.kind = kRecheck;
  candidate.ticket.index = confirms ? kConfirms : 0;
  candidate.ticket.epoch = entry.serial;
}

void Referee::consider(const Member& evaluated) {
  if (is_measured(evaluated.fitness) && stage_ != Stage::kConfirming)
    shortlist_.consider(evaluated);
}

void Referee::take_sample(Candidate& repeat) {
  if (!is_measured(repeat.fitness)) repeat.fitness = kFailed;
  for (std::size_t i = 0; i < shortlist_.size(); ++i) {
    Shortlist::Entry& entry = shortlist_[i];
    if (entry.serial != repeat.ticket.epoch) continue;
    if (repeat.fitness.failed()) {
      entry.first_draw = kFailed;
      return;
    }
    entry.tally.add(repeat.fitness.value, repeat.constraints, options_.n_constraints);
    if (repeat.ticket.index == kConfirms && i == winner_) {
      confirmation_.add(repeat.fitness.value, repeat.constraints, options_.n_constraints);
    }
  }
}

void Referee::receive(Candidate* candidates, std::size_t count) {
  for (Candidate* candidate = candidates; candidate != candidates + count; ++candidate) {
    if (candidate->ticket.kind == kRecheck) {
      take_sample(*candidate);
      search_->observe(*candidate);
    } else {
      consider(*candidate);
      search_->receive(candidate, 1);
    }
  }
}

// A recheck of the carried result may have been pending at the warm start.
void Referee::adopt(Candidate& outsider) {
  consider(outsider);
  if (carried_.count > 0 && was_carried(outsider.ticket) && is_measured(outsider.fitness)) {
    space_.encode(carried_x_, row_);
    if (std::equal(row_, row_ + books_.workspace.box.dimension, outsider.row)) {
      carried_.add(outsider.fitness.value, outsider.constraints, options_.n_constraints);
    }
  }
  search_->adopt(outsider);
}

void Referee::transfer(Stream& stream) {
  shortlist_.transfer_counts(stream);
  const std::size_t size = shortlist_.size();
  stream.counters(rechecks_);
  stream.bounded(stage_, Stage::kConfirming);
  stream.bounded(winner_, size == 0 ? 0 : size - 1);
  stream.require(size > 0 || (stage_ == Stage::kSearching && books_.slots.round.rechecks == 0));
  confirmation_.transfer(stream, options_.n_constraints);
  shortlist_.transfer_entries(stream);
  if (options_.n_residuals > 0) residuals_.transfer(stream);
  search_->transfer(stream);
}

}  // namespace pasde::detail
