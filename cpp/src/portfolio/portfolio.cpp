#include "portfolio/portfolio.hpp"

namespace pasde::detail {
namespace {

// Raise it with any change to a `transfer` function or a capacity of the portfolio or a search.
constexpr std::uint32_t kRevision = 3;
// Larger rounds would save no more time in calls, and their points and residuals take memory.
constexpr std::uint64_t kLargestRound = 128;
constexpr std::uint64_t kMostResidualsInRound = std::uint64_t{1} << 20U;
// Searches come back to a point soon after they left it, or because it is among the best.
constexpr std::size_t kRememberedKeys = 2048;
// After so many known points in a row, a random one is asked.
constexpr int kMostRepeats = 100;
// For the first feasible point: it earns the lead, and any gain in value outweighs it.
constexpr double kTokenGain = 1e-300;
// AnchoredSettings::detail_without has left_out_ below this bit, and Effort's halvings from it on.
constexpr unsigned kHalvingsBit = 28;

}  // namespace

std::size_t Portfolio::largest_plan(const Workspace& workspace, const Options& options) {
  const std::uint64_t most = std::max<std::uint64_t>(kLargestRound, options.anchored.population);
  const std::uint64_t fitting = 1 + (kMostResidualsInRound / (workspace.n_residuals + 1));
  return in_whole_batches(std::min(most, fitting), options.batch_size);
}

Portfolio::Portfolio(Arena& arena, const Workspace& workspace, const Options& options,
                     void (*add_searches)(Roster&))
    : situation_(arena, workspace, options),
      recent_(arena, options.anchored.model && !options.noisy ? kRememberedKeys : 0),
      largest_round_(largest_plan(workspace, options)) {
  Roster roster{arena, situation_, scheduler_, assessor_, missing_};
  add_searches(roster);
  unpack(options.anchored.detail_without);
  for (std::size_t i = 0; i < missing_.size(); ++i)
    left_out_ |= missing_[i] == nullptr ? 0 : 1U << i;
}

void Portfolio::unpack(std::uint32_t ablation) {
  left_out_ = ablation & ((1U << kHalvingsBit) - 1);
  situation_.halvings = static_cast<int>(ablation >> kHalvingsBit);
}

std::uint32_t Portfolio::revision() const {
  return kRevision + (assessor_ == nullptr ? 0 : assessor_->revision() << 16U);
}

void Portfolio::set_budget(std::uint64_t evaluations) {
  situation_.budget = std::max<std::uint64_t>(evaluations, 1);
  scheduler_.set_terms(left_out_);
}

std::size_t Portfolio::plan(std::size_t arriving) const {
  const std::size_t least = situation_.store.size() == 0 ? kSmallestFirstRound : 1;
  const std::size_t wanted = std::max({arriving, scheduler_.wave_left(), least});
  return std::min<std::uint64_t>(in_whole_batches(wanted, situation_.options.batch_size),
                                 arriving + largest_round_);
}

std::uint64_t Portfolio::key_of(const Candidate& candidate) const {
  return recent_.active() ? situation_.workspace.space->key(candidate.row) : 0;
}

void Portfolio::propose(Candidate* candidates, [[maybe_unused]] std::size_t count) {
  assert(count == 1);
  const std::size_t chosen = repeats_ < kMostRepeats ? scheduler_.choose() : Scheduler::kNone;
  candidates->ticket = {static_cast<std::uint32_t>(chosen), 0, 0, 0.0, 0.0};
  if (chosen == Scheduler::kNone) {
    situation_.draw_anywhere(candidates->row);
  } else {
    scheduler_.count_proposal();
    scheduler_.search(chosen)->propose(*candidates);
  }
}

// A search that proposes a known point hears what the store knows of it.
bool Portfolio::answer_repeat(Candidate& proposed) {
  const std::size_t chosen = proposed.ticket.kind;
  const std::uint64_t key = key_of(proposed);
  // In an all-discrete space the engine may still move the point.
  proposed.key = situation_.workspace.continuous > 0 ? key : 0;
  if (!recent_.active() || recent_.insert(key) || chosen == Scheduler::kNone) {
    ++situation_.in_flight;
    repeats_ = 0;
    return false;
  }
  const Evaluation* known = situation_.store.find(key);
  proposed.outcome = known == nullptr ? Outcome::kCancelled : Outcome::kEvaluated;
  proposed.fitness = kFailed;
  if (known != nullptr) proposed.take_results(*known, situation_.workspace);
  scheduler_.deliver(chosen, proposed, 0.0);
  ++repeats_;
  return true;
}

// Stores it, and returns how much it lowered the record's violation or else its value.
double Portfolio::take_in(const Candidate& evaluated, std::size_t search) {
  const bool has_key = search != Scheduler::kNone && evaluated.key != 0;
  situation_.store.add(evaluated, has_key ? evaluated.key : key_of(evaluated));
  if (assessor_ != nullptr) assessor_->take_in(evaluated, search);
  Member& record = situation_.record;
  const Fitness before = record.fitness;
  const Fitness& after = evaluated.fitness;
  if (!(after < before)) return 0.0;
  const double moved = situation_.distance(evaluated.row, record.row);
  scheduler_.record_moved(search, moved);
  situation_.shape_drift += moved;
  record.copy_from(evaluated, situation_.workspace.box.stride);
  const double gain =
      before.violation > 0.0 ? before.violation - after.violation : before.value - after.value;
  if (before.violation > 0.0 && after.violation == 0.0) {
    scheduler_.forget_gains();
    return kTokenGain;
  }
  return is_positive(gain) ? gain : 0.0;
}

void Portfolio::receive(Candidate* candidates, std::size_t count) {
  for (Candidate* candidate = candidates; candidate != candidates + count; ++candidate) {
    const std::size_t chosen = std::min<std::size_t>(candidate->ticket.kind, Scheduler::kNone);
    const bool cancelled = candidate->outcome == Outcome::kCancelled;
    situation_.in_flight -= situation_.in_flight > 0 ? 1 : 0;
    situation_.spent += candidate->outcome == Outcome::kEvaluated ? 1 : 0;
    if (cancelled && recent_.active()) recent_.erase(key_of(*candidate));
    const double gain = cancelled ? 0.0 : take_in(*candidate, chosen);
    if (scheduler_.search(chosen) == nullptr) continue;
    scheduler_.deliver(chosen, *candidate, gain);
    if (cancelled) scheduler_.excuse(chosen);
  }
  if (assessor_ != nullptr) scheduler_.set_terms(left_out_);
  // The next round is planned for the search whose turn it is.
  if (!situation_.options.asynchronous) scheduler_.choose();
}

void Portfolio::adopt(Candidate& outsider) {
  if (recent_.active()) recent_.insert(key_of(outsider));
  take_in(outsider, Scheduler::kNone);
  if (assessor_ != nullptr) scheduler_.set_terms(left_out_);
  for (std::size_t i = 0; i < scheduler_.size(); ++i) {
    if (Search* search = scheduler_.search(i)) search->adopt(outsider);
  }
}

void Portfolio::observe(const Candidate& repeat) {
  if (repeat.outcome == Outcome::kEvaluated) situation_.store.add(repeat, 0);
}

bool Portfolio::estimate(double* row) {
  for (std::size_t i = 0; i < scheduler_.size(); ++i) {
    Search* search = scheduler_.search(estimator_++ % scheduler_.size());
    if (search != nullptr && search->estimate(row)) return true;
  }
  return false;
}

std::uint64_t Portfolio::generations() const {
  std::uint64_t most = 0;
  for (std::size_t i = 0; i < scheduler_.size(); ++i) {
    if (const Search* search = scheduler_.search(i)) most = std::max(most, search->generations());
  }
  return most;
}

void Portfolio::inspect(Inspector& inspector) const {
  for (std::size_t i = 0; i < scheduler_.size(); ++i) {
    if (const Search* search = scheduler_.search(i)) search->inspect(inspector);
  }
  if (situation_.has_record()) inspector.member("anchor", situation_.record);
}

void Portfolio::transfer(Stream& stream) {
  // A run from a smaller build goes on without the searches that it has never had.
  std::uint32_t ablation =
      left_out_ | (static_cast<std::uint32_t>(situation_.halvings) << kHalvingsBit);
  stream.values(ablation);
  unpack(ablation);
  for (std::size_t i = 0; i < missing_.size(); ++i) {
    const bool used = ((left_out_ >> i) & 1U) == 0;
    if (used && missing_[i] != nullptr) stream.miss_part(missing_[i]);
  }
  stream.counters(estimator_);
  if (stream.is_reading()) scheduler_.set_terms(left_out_);
  situation_.transfer(stream);
  recent_.transfer(stream);
  scheduler_.transfer(stream);
  if (assessor_ == nullptr) return;
  assessor_->transfer(stream);  // the terms depend on its state too
  if (stream.is_reading()) scheduler_.set_terms(left_out_);
}

}  // namespace pasde::detail
