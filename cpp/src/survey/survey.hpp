#pragma once

#include "fit/uncertainty.hpp"
#include "run/checkpoint/saved_run.hpp"
#include "survey/stencil.hpp"
#include "survey/stored_slopes.hpp"

namespace pasde::detail {

// Measures the slopes at a fit's optimum. From the best point so far, it lays a stencil, tries the
// step of Gauss and Newton, and goes on in such passes until the slopes are good where it stands.
class Survey {
 public:
  // A point that was evaluated, with its residuals as they were told and then its priors.
  struct Station {
    double* x;
    double* residuals;
    double* constraints;
    double value = kNaN;  // NaN unless it succeeded and is feasible
  };

  Survey(Arena& arena, const Space& space, const Options& options);

  [[nodiscard]] const Evidence& evidence() const { return evidence_; }
  // Where it stands, or null.
  [[nodiscard]] const double* point() const { return std::isnan(here_.value) ? nullptr : here_.x; }
  // Whether its slopes are from too far from this point, or it has none.
  [[nodiscard]] bool is_stale_at(const SavedPoint& point) const;
  [[nodiscard]] bool is_rough() const { return estimate_.error() > Estimate::kUsableError; }
  // Where it ended, if the record is only better than that by the luck of rounding. Else the
  // record.
  [[nodiscard]] SavedPoint better_of(const SavedPoint& record) const;
  // After a warm start: what `better_of` gave before it.
  void carry(const SavedPoint& chosen, const SavedPoint& record);

  // Takes what the search's stored points show, and begins to measure unless they serve. Here and
  // below, it asks for no more than `left` evaluations.
  void begin(const SavedPoint& from, const Method& search, std::uint64_t left);
  // The points that it needs next. 0 once it is done.
  [[nodiscard]] std::size_t wave_size() const;
  void place(std::size_t index, double* x) const;
  void hear(std::size_t index, const double* residuals, const Evaluated& point);
  void hear_of_rejection() { evidence_.constrained |= stage_ == Stage::kStepping; }
  void end_wave(std::uint64_t left);

  void transfer(Stream& stream);

 private:
  enum class Stage : std::uint8_t { kDone, kMeasuring, kStepping };

  Station take_station() const;
  void stand_at(const SavedPoint& point);
  bool sketch(const Method& search);
  void measure(std::uint64_t left);
  bool adopt_fresh();
  void analyse();
  void judge_step();
  [[nodiscard]] bool needs_another_pass() const;
  [[nodiscard]] bool is_stale(const Estimate::Departure& departure) const;
  void transfer_station(Stream& stream, Station& station) const;

  Arena& arena_;
  FitSpace fit_;
  Slopes slopes_{arena_, fit_};
  Slopes fresh_{arena_, fit_};       // while they are measured
  Estimate estimate_{arena_, fit_};  // of `slopes_`
  SurveyStencil stencil_{arena_, fit_};
  StoredSlopes stored_{arena_, fit_};
  Station here_ = take_station();
  Station ahead_ = take_station();  // at the end of the step
  Stage stage_ = Stage::kDone;
  bool has_slopes_ = false;
  std::uint64_t passes_ = 0;
  double line_error_ = 0.0;  // of the latest stencil
  double grain_ = 0.0;       // see StoredSlopes
  double luck_ = 0.0;        // by how much rounding may lower the root of a value
  Evidence evidence_{nullptr, FitRemark::kNotMeasured};
};

}  // namespace pasde::detail
