#include "run/recommender.hpp"

namespace pasde::detail {

void Recommender::recommend(Result& result) const {
  result.x = point_.x;
  result.value = point_.value;
  result.violation = point_.violation;
  result.constraints = point_.constraints;
  result.residuals = options_.n_residuals > 0 ? point_.outputs : nullptr;
  result.samples = point_.x == nullptr ? 0 : 1;
  result.standard_error = kNaN;
}

void Recommender::take_record(const SavedPoint& point) {
  keep_record(point);
  note_target(record_);
}

void Recommender::keep_record(const SavedPoint& point) {
  record_ = books_.ledger.fitness_of(point);
  assert(!record_.failed());
  point_ = {point.id, x_, point.value, point.violation, constraints_};
  std::copy_n(point.x, options_.dimension, x_);
  std::copy_n(point.constraints, options_.n_constraints, constraints_);
  if (point.outputs == nullptr) return;
  std::copy_n(point.outputs, count_outputs(options_), outputs_);
  point_.outputs = outputs_;
}

void Recommender::note_target(const Fitness& fitness) {
  const double target = books_.ledger.orient(options_.target);
  target_met_ = target_met_ || (fitness.violation == 0.0 && fitness.value <= target);
}

void Recommender::restore(const SavedRun& run) {
  target_met_ = run.progress.target_met;
  for (const SavedPoint& point : run.best) keep_record(point);
}

void Recommender::transfer_carried(Stream& stream) {
  std::uint64_t samples = 0;
  stream.bounded(samples, 0);
}

}  // namespace pasde::detail
