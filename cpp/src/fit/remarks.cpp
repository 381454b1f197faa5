#include "pasde/optimizer.hpp"
#include "support/parts.hpp"

namespace pasde {

static_assert(limits::kFitVariables == 256 && limits::kFitSlopes == 8'388'608, "a text has them");

const char* describe(FitRemark remark) noexcept {
  if constexpr (!detail::built_with("texts")) return "";
  switch (remark) {
    case FitRemark::kOtherMethod:
      return "There are no uncertainties, as only the default method with its models measures "
             "them.";
    case FitRemark::kTooLarge:
      return "The fit is past the limit of 256 continuous variables, or of 8,388,608 for those "
             "times the residuals. So it has no uncertainties, and its search is much slower. Fix "
             "some variables, or average neighbouring residuals.";
    case FitRemark::kNotMeasured:
      return "There are no uncertainties, as the run ended before it had measured the slopes at "
             "an optimum. Let it run for more evaluations.";
    case FitRemark::kRoughSlopes:
      return "Some uncertainties are missing, as rounding, jitter or failed evaluations hide the "
             "model's slopes. Give the model more digits or a tighter tolerance, or the run a "
             "larger budget.";
    case FitRemark::kNoSpareResidual:
      return "There are no uncertainties, as no residual is left over to show the scatter. Add "
             "measurements, or state their sigmas and set absolute_sigma.";
    case FitRemark::kMostlyOutliers:
      return "There are no uncertainties, as the loss takes nearly every residual for an outlier. "
             "Raise f_scale to a little above their scatter.";
    case FitRemark::kConstrained:
      return "A constraint holds the fit, and the uncertainties take no account of it.";
    case FitRemark::kShortOfOptimum:
      return "The result is short of the optimum, and the uncertainties include that distance. A "
             "larger budget may narrow them.";
    case FitRemark::kOutlierPulls:
      return "An outlier still pulls the fit and widens its uncertainties. Lower f_scale to a "
             "little above the scatter of the other residuals.";
    case FitRemark::kNone:
      break;
  }
  return "";
}

}  // namespace pasde
