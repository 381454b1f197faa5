#include "portfolio/portfolio.hpp"
#include "searches/cma_es/cma_es.hpp"
#include "searches/coordinate_scan/coordinate_scan.hpp"
#include "searches/cutting_planes/cutting_planes.hpp"
#include "searches/differential_evolution/differential_evolution.hpp"
#include "searches/ladder/ladder.hpp"
#include "searches/levenberg_marquardt/levenberg_marquardt.hpp"
#include "searches/quasi_newton/quasi_newton.hpp"
#include "searches/trust_region/trust_region.hpp"
#include "support/parts.hpp"

namespace pasde::detail {

// Of two that have been charged the same, the earlier goes first. PARTS in _methods.py has the
// same order. Differential evolution suits every problem, so no build leaves it out.
void add_default_searches(Roster& roster) {
  roster.add<Interpolation, built_with("interpolation")>("interpolation");
  roster.add<LevenbergMarquardt, built_with("levenberg_marquardt")>("levenberg_marquardt");
  roster.add<QuasiNewton, built_with("quasi_newton")>("quasi_newton");
  roster.add<CuttingPlanes, built_with("cutting_planes")>("cutting_planes");
  roster.add<CoordinateScan, built_with("coordinate_scan")>("coordinate_scan");
  roster.add<Regression, built_with("regression")>("regression");
  roster.add<CmaEs, built_with("cma_es")>("cma_es");
  roster.add<DifferentialEvolution>();
  if (Ladder::suits(roster.situation)) roster.add<Ladder>();
}

}  // namespace pasde::detail
