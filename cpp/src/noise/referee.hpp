#pragma once

#include "noise/recheck_residuals.hpp"
#include "run/recommender.hpp"

namespace pasde::detail {

// Finds the best point of a noisy objective, and an honest value for it. It passes on the points
// of the method, and mixes in rechecks of its shortlist.
//
// The end of the budget is kept back: half to race the shortlist, and half to measure the winner
// afresh, since racing favours luck too.
class Referee final : public Recommender {
 public:
  Referee(Arena& arena, const Books& given, Method* search);

  // If the search plans at most so many.
  static std::size_t largest_plan(const Options& options, std::size_t planned);

  // referee.cpp: which points to evaluate again. These are as in Method.
  void set_budget(std::uint64_t evaluations);
  [[nodiscard]] std::size_t plan(std::size_t arriving) const;
  void propose(Candidate* candidates, std::size_t count);
  void receive(Candidate* candidates, std::size_t count);
  void adopt(Candidate& outsider);
  void transfer(Stream& stream);

  // verdict.cpp: which is the result.
  void recommend(Result& result) const override;
  void take_record(const SavedPoint& point) override { keep_record(point); }
  void hear(const Candidate& evaluated, std::uint64_t id, const double* told) override;
  void review() override;
  SavedPoint mean_point(Progress& progress) const override;
  void transfer_carried(Stream& stream) override;
  void carry_over(SavedRun& run, Method& method, Candidate& room) override;

 private:
  enum class Stage : std::uint8_t { kSearching, kRacing, kConfirming };

  [[nodiscard]] std::uint64_t reserve(std::uint64_t budget) const;
  [[nodiscard]] std::uint64_t unspent() const {
    return books_.ledger.unspent(books_.slots.pending());
  }
  void consider(const Member& evaluated);
  void nominate(int opinions, double* row);
  void recheck(Candidate& candidate, std::uint64_t left);
  void take_sample(Candidate& repeat);

  [[nodiscard]] bool is_confirmed() const {
    return stage_ == Stage::kConfirming && confirmation_.count > 0;
  }
  [[nodiscard]] const Shortlist::Entry& favourite() const {
    return shortlist_[is_confirmed() ? winner_ : shortlist_.leader()];
  }
  // The samples that back the result. Null while that is the record.
  [[nodiscard]] const Tally* verdict() const;
  [[nodiscard]] bool yields_to_record(const Fitness& mean) const;

  Method* search_;
  Shortlist shortlist_;
  RecheckResiduals residuals_{arena_, options_.n_residuals};
  std::uint64_t rechecks_ = 0;
  Stage stage_ = Stage::kSearching;
  std::size_t winner_ = 0;
  Tally confirmation_;
  // The result of the run before a warm start, in the caller's numbers since encoding can round.
  Tally carried_;
  double* carried_x_ = arena_.take<double>(options_.dimension);
  double* x_ = arena_.take<double>(options_.dimension);  // room for a point, and for its row
  double* row_ = arena_.take<double>(books_.workspace.box.stride);
};

// The method as the engine sees it in a noisy run: its points go through the referee.
class Refereed final : public Method {
 public:
  Refereed(Arena& /*arena*/, Method* search, Referee* referee)
      : search_(search), referee_(referee) {}

  void set_budget(std::uint64_t evaluations) override { referee_->set_budget(evaluations); }
  [[nodiscard]] std::size_t plan(std::size_t arriving) const override {
    return referee_->plan(arriving);
  }
  void propose(Candidate* first, std::size_t count) override { referee_->propose(first, count); }
  void receive(Candidate* first, std::size_t count) override { referee_->receive(first, count); }
  void adopt(Candidate& outsider) override { referee_->adopt(outsider); }
  void transfer(Stream& stream) override { referee_->transfer(stream); }

  void overhear(const Candidate& point, const double* told) override {
    search_->overhear(point, told);
  }
  void review() override { search_->review(); }
  bool answer_repeat(Candidate& proposed) override { return search_->answer_repeat(proposed); }
  [[nodiscard]] std::uint64_t generations() const override { return search_->generations(); }
  void inspect(Inspector& inspector) const override { search_->inspect(inspector); }
  [[nodiscard]] bool has_store() const override { return search_->has_store(); }
  void list_evaluated(Reader& reader) const override { search_->list_evaluated(reader); }
  [[nodiscard]] std::uint32_t revision() const override { return search_->revision(); }

 private:
  Method* search_;
  Referee* referee_;
};

// Adds a journal's uncounted evaluations of the recommended point to its samples. Another point
// takes its place if its mean is better once a pooled standard error is added, and rests on as many
// samples or on enough to be trusted.
void recommend_from_repeats(SavedRun& run);

}  // namespace pasde::detail
