// The referee as a recommender: which point is the result of a noisy run.
#include "noise/referee.hpp"

namespace pasde::detail {

// A carried result stands until a newer one has as many samples, or is clearly better.
const Tally* Referee::verdict() const {
  const Tally& newer = is_confirmed() ? confirmation_ : favourite().tally;
  const bool beaten = newer.count >= Tally::kFewestSamples && newer.cautious_mean() < carried_.mean;
  const Tally& tally = newer.count >= carried_.count || beaten ? newer : carried_;
  return tally.count == 0 || yields_to_record(tally.mean) ? nullptr : &tally;
}

// One feasible evaluation beats an infeasible mean, unless it may have been feasible by luck.
bool Referee::yields_to_record(const Fitness& mean) const {
  return mean.violation > 0.0 && record().violation == 0.0 && !shortlist_.limits_vary();
}

void Referee::recommend(Result& result) const {
  Recommender::recommend(result);
  const Tally* tally = verdict();
  if (tally == nullptr) return;
  const bool carried = tally == &carried_;
  carried ? space_.encode(carried_x_, row_) : space_.decode(favourite().row, x_);
  result.x = carried ? carried_x_ : x_;
  result.constraints = tally->constraints;
  result.value = books_.ledger.orient(tally->mean.value);
  result.violation = tally->mean.violation;
  result.samples = tally->count;
  result.standard_error = tally->standard_error();
  result.residuals = residuals_.find(space_.key(carried ? row_ : favourite().row));
}

void Referee::hear(const Candidate& evaluated, std::uint64_t id, const double* told) {
  if (evaluated.ticket.kind != kRecheck || !is_measured(evaluated.fitness)) return;
  residuals_.keep(space_.key(evaluated.row), id, told, space_.key(favourite().row));
}

// A run that has stalled still needs an honest value. So it ends as if its budget were nearly
// spent.
void Referee::review() {
  const Tally* tally = verdict();
  if (tally != nullptr && tally->count >= Tally::kFewestSamples)
    note_target(tally->cautious_mean());
  Ledger& ledger = books_.ledger;
  if (!options_.asynchronous && books_.slots.occupied() > 0) return;
  if (ledger.counts().last_call != 0 || books_.patience.evaluations_left() > 0) return;
  const std::uint64_t used = ledger.evaluations() + books_.slots.pending();
  const std::uint64_t closing = shortlist_.size() > 0 ? reserve(used) : 0;
  ledger.set_last_call(std::min(options_.budget, used + closing));
}

SavedPoint Referee::mean_point(Progress& progress) const {
  const Tally* tally = verdict();
  if (tally == nullptr || tally->mean.failed()) return {};
  progress.samples = tally->count;
  progress.squares = tally->squares;
  Result best;
  recommend(best);
  return {0, best.x, best.value, best.violation, best.constraints, best.residuals};
}

void Referee::transfer_carried(Stream& stream) {
  stream.counters(carried_.count);
  if (carried_.count == 0 || !stream.ok()) return;
  carried_.mean.transfer(stream);
  stream.values(carried_.squares);
  stream.array(carried_x_, options_.dimension);
  stream.array(carried_.constraints, options_.n_constraints);
  stream.require(
      !carried_.mean.failed() &&
      Space::check_point(options_.variables, options_.dimension, carried_x_, "x", 0).ok());
}

void Referee::carry_over(SavedRun& run, Method& /*method*/, Candidate& /*room*/) {
  if (run.uncounted.size() > 0) recommend_from_repeats(run);
  for (const SavedPoint& point : run.recommended) {
    carried_ = {run.progress.samples, books_.ledger.fitness_of(point), run.progress.squares,
                carried_.constraints};
    std::copy_n(point.x, options_.dimension, carried_x_);
    std::copy_n(point.constraints, options_.n_constraints, carried_.constraints);
    space_.encode(point.x, row_);
    shortlist_.consider({row_, carried_.mean});
    if (point.outputs == nullptr) continue;
    residuals_.keep(space_.key(row_), run.progress.next_id, point.outputs, 0);
  }
}

}  // namespace pasde::detail
