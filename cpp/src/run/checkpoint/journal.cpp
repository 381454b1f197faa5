#include "run/checkpoint/journal.hpp"

#include <utility>

namespace pasde::detail {
namespace {

SavedPoint point_in(const Journal& journal, std::size_t i, const Options& options) {
  SavedPoint point;
  point.id = journal.ids[i];
  point.x = journal.x + (i * options.dimension);
  const double* constraints = journal.constraints + (i * options.n_constraints);
  const double violation = total_violation(constraints, options.n_constraints);
  point.constraints = constraints;
  const double* values = journal.values + (i * options.n_objectives);
  const bool failed = std::any_of(values, values + options.n_objectives,
                                  [](double value) { return std::isnan(value); });
  if (failed || violation == kInfinity) return point;
  point.value = options.n_objectives > 1 ? 0.0 : *values;
  point.violation = violation;
  if (journal.residuals != nullptr) point.outputs = journal.residuals[i];
  if (options.n_objectives > 1) point.outputs = values;
  point.raw = true;
  return point;
}

bool fits(const Journal& journal, const Options& options) {
  return journal.counted <= journal.size && journal.x_size == journal.size * options.dimension &&
         journal.values_size == journal.size * options.n_objectives &&
         journal.constraints_size == journal.size * options.n_constraints &&
         std::all_of(journal.ids, journal.ids + journal.size,
                     [](std::uint64_t id) { return id < limits::kBudget; });
}

void update_points_out(SavedRun& run, const Journal& journal) {
  Options& options = run.options;
  Progress& progress = run.progress;
  const std::size_t count = journal.size - journal.counted;
  auto* ids = run.take<std::uint64_t>(count);
  if (count == 0 || ids == nullptr) return;
  std::sort(ids, std::copy_n(journal.ids + journal.counted, count, ids));
  const auto keep_unless_told = [&](const SavedPoint& point) {
    if (!std::binary_search(ids, ids + count, point.id)) run.append(run.pending, point);
  };
  for (const SavedPoint& point : std::exchange(run.pending, {})) keep_unless_told(point);

  // Of the points that were asked since and never told, only the starting points can be known.
  const std::uint64_t next_id = std::max(progress.next_id, ids[count - 1] + 1);
  for (SavedPoint start; progress.next_id < std::min<std::uint64_t>(next_id, options.x0_count);) {
    start.id = progress.next_id++;
    start.x = options.x0 + (start.id * options.dimension);
    keep_unless_told(start);
  }
  progress.next_id = next_id;
  options.max_pending = std::max(options.max_pending, run.pending.size());
  const std::uint64_t seen = run.seen_count + run.pending.size() + count;
  options.max_remembered =
      std::max<std::uint64_t>(options.max_remembered, std::min(seen, limits::kRemembered));
}

}  // namespace

Status add_journal(SavedRun& run, const Journal& journal) {
  if (!fits(journal, run.options)) return damaged("its journal does not fit it");
  run.revision = kNoRevision;
  run.progress.budget = std::max(run.progress.budget, journal.budget);
  // The journal may lead through many rounds, so this one's ids no longer matter.
  for (const SavedPoint& point : std::exchange(run.told, {})) run.append(run.stored, point);
  for (std::size_t i = 0; i < journal.size; ++i) {
    run.append(i < journal.counted ? run.stored : run.uncounted, point_in(journal, i, run.options));
  }
  update_points_out(run, journal);
  return run.status();
}

}  // namespace pasde::detail
