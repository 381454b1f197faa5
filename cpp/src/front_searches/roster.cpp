#include "front_searches/aimed/aimed.hpp"
#include "front_searches/resampling/resampling.hpp"
#include "front_searches/screening/screening.hpp"
#include "front_searches/variation/variation.hpp"
#include "searches/coordinate_scan/coordinate_scan.hpp"
#include "searches/ladder/ladder.hpp"
#include "searches/quasi_newton/quasi_newton.hpp"

namespace pasde::detail {
namespace {

// The share that each has while it gains nothing. The one that gains most has 1 more.
constexpr double kScreeningFloor = 1.5;
constexpr double kCrossoverFloor = 0.1;
constexpr double kMutationFloor = 0.2;
constexpr double kExplorationFloor = 0.08;
constexpr double kLocalFloor = 0.05;
constexpr double kNewtonFloor = 0.05;
constexpr double kScanFloor = 0.1;
// Evaluations for each variable: in an aimed run, and before the first, as a short run is better
// off with the models.
constexpr double kNewtonRun = 15.0;
constexpr double kScanRun = 50.0;
constexpr double kAimedEntry = 50.0;

}  // namespace

void add_front_searches(Roster& roster) {
  const Situation& situation = roster.situation;
  Arena& arena = roster.arena;
  auto* trade_off = arena.make<TradeOff>(situation);
  roster.assessor = trade_off;
  const auto seat = [&](double floor) {
    return Seat{situation, trade_off, roster.scheduler.size(), floor};
  };
  const auto add = [&](Search* search) { roster.scheduler.add(search); };
  add(arena.make<Variation>(seat(kCrossoverFloor), &Variation::cross));
  add(Screening::suits(situation) ? arena.make<Screening>(seat(kScreeningFloor)) : nullptr);
  add(arena.make<Variation>(seat(kLocalFloor), &Variation::fill));
  add(arena.make<Variation>(seat(kMutationFloor), &Variation::mutate_few));
  add(arena.make<Variation>(seat(kExplorationFloor), &Variation::explore));
  add(arena.make<Variation>(seat(kLocalFloor), &Variation::add_difference));
  add(arena.make<Variation>(seat(kLocalFloor), &Variation::perturb));
  add(make_aimed<CoordinateScan>(arena, seat(kScanFloor), {kScanRun, kAimedEntry}));
  add(make_aimed<QuasiNewton>(arena, seat(kNewtonFloor), {kNewtonRun, kAimedEntry}));
  if (situation.options.noisy) add(arena.make<Resampling>(seat(0.0)));
  if (Ladder::suits(situation)) roster.add<Ladder>();
}

}  // namespace pasde::detail
