#pragma once

#include "run/recommender.hpp"
#include "survey/survey.hpp"

namespace pasde::detail {

// The method of a fit. It passes on the points of the search, and decides when those of a Survey
// come between: whenever the search has settled at a new place, and at the end of the budget.
class Surveyor final : public Method {
 public:
  // The search plans rounds of at most `largest_round`.
  Surveyor(Arena& arena, const Books& books, Method* search, std::size_t largest_round);

  // It reads the record there.
  void watch(const Recommender* recommender) { recommender_ = recommender; }
  [[nodiscard]] Survey& survey() { return survey_; }

  void set_budget(std::uint64_t evaluations) override;
  [[nodiscard]] std::size_t plan(std::size_t arriving) const override;
  void propose(Candidate* candidates, std::size_t count) override;
  bool answer_repeat(Candidate& proposed) override;
  void overhear(const Candidate& evaluated, const double* told) override;
  void receive(Candidate* candidates, std::size_t count) override;
  void review() override;
  bool estimate(double* row) override;
  void inspect(Inspector& inspector) const override;
  [[nodiscard]] std::uint32_t revision() const override;
  void transfer(Stream& stream) override;

  void adopt(Candidate& outsider) override { search_->adopt(outsider); }
  void observe(const Candidate& repeat) override { search_->observe(repeat); }
  [[nodiscard]] std::uint64_t generations() const override { return search_->generations(); }
  [[nodiscard]] bool has_store() const override { return search_->has_store(); }
  void list_evaluated(Reader& reader) const override { search_->list_evaluated(reader); }

 private:
  [[nodiscard]] bool is_in_wave(const Ticket& ticket) const;
  void place(std::size_t index, double* row) const;
  [[nodiscard]] std::uint64_t left() const;
  [[nodiscard]] std::uint64_t cost_of_waves(std::uint64_t waves) const;
  [[nodiscard]] std::uint64_t reserve() const;
  [[nodiscard]] bool is_gain(double value, double chi_square) const;
  [[nodiscard]] bool is_due() const;
  bool needs_survey(const SavedPoint& record);

  Books books_;
  Method* search_;
  const Recommender* recommender_ = nullptr;
  std::size_t largest_round_;
  Survey survey_;
  double* x_;
  double* row_;

  std::uint64_t wave_ = 0;  // the epoch in the tickets of its points
  std::size_t asked_ = 0;   // of them
  std::size_t received_ = 0;
  // Evaluations: those that it may use, has used, and has used for surveys.
  std::uint64_t budget_ = 1;
  std::uint64_t spent_ = 0;
  std::uint64_t surveyed_ = 0;
  // `spent_` at the last survey, and when the value last fell by an amount that matters.
  std::uint64_t last_survey_ = 0;
  std::uint64_t last_gain_ = 0;
  double value_at_gain_ = kInfinity;
  double served_value_ = kNaN;  // the record's, when the slopes were last found to hold there
  bool has_opined_ = false;     // the last estimate was the survey's
};

}  // namespace pasde::detail
