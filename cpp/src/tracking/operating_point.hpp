#pragma once

#include "run/recommender.hpp"
#include "tracking/tracker.hpp"

namespace pasde::detail {

// The result with tracking. Old values say little about a plant that changes, so the tracker's
// centre takes the record's place, with the value that its model expects there.
class OperatingPoint final : public Recommender {
 public:
  OperatingPoint(Arena& arena, const Books& given, const Tracker* tracker)
      : Recommender(arena, given), tracker_(tracker) {}

  // The centre may rest on constraints alone, or not yet on the values that there are.
  [[nodiscard]] bool has_success() const override {
    return record().value < kInfinity ||
           books_.ledger.evaluations() > books_.ledger.counts().failures;
  }
  void take_record(const SavedPoint& /*point*/) override {}
  void review() override {
    const Evaluated& centre = tracker_->centre();
    if (centre.fitness.failed()) return;
    space_.decode(centre.row, decoded_);
    keep_record(books_.ledger.as_saved(0, decoded_, centre.fitness, centre.constraints, nullptr));
  }

 private:
  const Tracker* tracker_;
  double* decoded_ = arena_.take<double>(options_.dimension);
};

}  // namespace pasde::detail
