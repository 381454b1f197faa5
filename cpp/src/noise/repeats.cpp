// What the repeated evaluations in the journal of a noisy run say.
#include "noise/referee.hpp"

namespace pasde::detail {
namespace {

struct Repeated {
  const double* x;
  Tally tally;  // of the caller's values, not of costs
};

// Finds the repeated points, the recommended one first, and returns how many there are.
std::size_t find_repeated(SavedRun& run, Repeated* points, const SavedPoint** order) {
  const std::size_t d = run.options.dimension;
  const std::size_t n_constraints = run.options.n_constraints;
  const auto same = [d](const double* a, const double* b) { return std::equal(a, a + d, b); };
  std::size_t size = 0;
  const auto add = [&](Tally*& tally, const SavedPoint& point) {
    if (tally == nullptr) {
      tally = &(new (points + size++) Repeated{point.x, {}})->tally;
      tally->constraints = run.take<double>(n_constraints);
    }
    if (run.status().ok()) tally->add(point.value, point.constraints, n_constraints);
  };
  Tally* recommended = nullptr;
  for (const SavedPoint& mean : run.recommended) {
    add(recommended, mean);
    recommended->count = run.progress.samples;
    recommended->squares = run.progress.squares;
  }
  const SavedPoint** last = order;
  for (const SavedPoint& point : run.uncounted) {
    if (!std::isnan(point.value)) *last++ = &point;
  }
  std::sort(order, last, [&](const SavedPoint* a, const SavedPoint* b) {
    if (same(a->x, b->x)) return a->id < b->id;
    return std::lexicographical_compare(a->x, a->x + d, b->x, b->x + d);
  });
  for (const SavedPoint** next = order; next != last;) {
    const double* x = (*next)->x;
    Tally* tally = recommended != nullptr && same(x, points[0].x) ? recommended : nullptr;
    if (tally == nullptr) ++next;  // a first draw is why a point was repeated, so it is lucky
    for (; next != last && same((*next)->x, x); ++next) add(tally, **next);
  }
  return size;
}

}  // namespace

void recommend_from_repeats(SavedRun& run) {
  auto* points = run.take<Repeated>(run.uncounted.size() + 1);
  auto* order = run.take<const SavedPoint*>(run.uncounted.size());
  if (points == nullptr || order == nullptr) return;
  const std::size_t size = find_repeated(run, points, order);
  if (!run.status().ok() || size == 0) return;
  const double deviation = pooled_deviation(points, size);
  const auto bound = [&](const Tally& tally) {
    const double cost = run.options.maximize ? -tally.mean.value : tally.mean.value;
    const double error = deviation / std::sqrt(static_cast<double>(tally.count));
    return Fitness{cost + error, tally.mean.violation};
  };
  const Repeated* best = points;
  const std::uint64_t enough =
      run.recommended.size() > 0 ? std::min(best->tally.count, Tally::kFewestSamples) : 0;
  for (const Repeated* rival = points; rival != points + size; ++rival) {
    const bool better = bound(rival->tally) < bound(best->tally);
    if (better && rival->tally.count >= enough) best = rival;
  }
  const auto& [x, tally] = *best;
  run.recommended = {};
  run.append(run.recommended, {0, x, tally.mean.value, tally.mean.violation, tally.constraints});
  run.progress.samples = tally.count;
  run.progress.squares = tally.squares;
}

}  // namespace pasde::detail
