#pragma once

#include "run/recommender.hpp"
#include "survey/survey.hpp"

namespace pasde::detail {

// The result of a fit. Among rounded values the lowest is partly luck, and may lie several
// deviations from the optimum. The point at which the survey ended then takes its place.
class FittedPoint final : public Recommender {
 public:
  FittedPoint(Arena& arena, const Books& given, Survey* survey)
      : Recommender(arena, given), survey_(survey) {}

  void recommend(Result& result) const override {
    Recommender::recommend(result);
    const SavedPoint point = chosen();
    result.x = point.x;
    result.value = point.value;
    result.constraints = point.constraints;
    result.residuals = point.outputs;
  }

  SavedPoint mean_point(Progress& progress) const override {
    const SavedPoint point = chosen();
    if (point.x == record_point().x) return {};
    progress.samples = 1;
    return point;
  }

  void carry_over(SavedRun& run, Method& /*method*/, Candidate& /*room*/) override {
    for (const SavedPoint& point : run.recommended) {
      for (const SavedPoint& record : run.best) {
        if (point.outputs != nullptr && point.violation == 0.0) survey_->carry(point, record);
      }
    }
  }

 private:
  // A target is met by the record alone.
  [[nodiscard]] SavedPoint chosen() const {
    return target_met() ? record_point() : survey_->better_of(record_point());
  }

  Survey* survey_;
};

}  // namespace pasde::detail
