#pragma once

#include "portfolio/search.hpp"
#include "searches/differential_evolution/principal_axes.hpp"
#include "searches/differential_evolution/success_history.hpp"

namespace pasde::detail {

// Tanabe and Fukunaga's L-SHADE: a differential evolution whose F and CR follow its successes, and
// whose population shrinks over the budget. Some trials cross over along the principal axes.
class DifferentialEvolution final : public Search {
 public:
  static bool suits(const Situation& /*situation*/) { return true; }
  DifferentialEvolution(Arena& arena, const Situation& situation);

  [[nodiscard]] Terms terms() const override;
  [[nodiscard]] bool converged() const override { return stage_ == Stage::kOver; }
  void start(bool new_record) override;
  [[nodiscard]] std::size_t ready() const override;
  void propose(Candidate& candidate) override;
  void receive(Candidate& candidate) override;
  void adopt(const Member& outsider) override;

  bool estimate(double* row) override;
  [[nodiscard]] std::uint64_t generations() const override { return generations_; }
  void inspect(Inspector& inspector) const override;
  void transfer(Stream& stream) override;

 private:
  enum class Stage : std::uint8_t { kOver, kGathering, kEvolving };

  [[nodiscard]] const Member& ranked(std::size_t rank) const { return population_[order_[rank]]; }
  void make_trial(double* row, std::size_t target, const SuccessHistory::Choice& choice);
  void shake_discrete(double* row);
  void admit(Member& newcomer);
  void select(Candidate& trial);
  void begin_generation();
  void end_generation();
  bool is_finished();

  Vectors vectors_ = workspace_.vectors();
  std::size_t last_size_;
  std::size_t first_size_;  // of this run
  Population population_;
  // From best to worst, when this generation began.
  std::uint32_t* order_ = arena_.take<std::uint32_t>(population_.capacity());
  // Members that trials have displaced.
  Member* archive_ = arena_.take_with_rows<Member>(population_.capacity(), vectors_.stride());
  std::size_t archive_size_ = 0;
  SuccessHistory history_;
  PrincipalAxes axes_{arena_, workspace_};
  Member spare_{vectors_.take(arena_), kFailed};
  double* zeros_ = vectors_.take(arena_);
  double* difference_ = vectors_.take(arena_);
  double* rotated_ = vectors_.take(arena_);

  Stage stage_ = Stage::kOver;
  std::uint64_t run_ = 0;
  std::uint64_t run_start_ = 0;
  std::uint64_t generations_ = 0;
  std::size_t cursor_ = 0;
  std::size_t judged_ = 0;
  std::uint64_t stalled_for_ = 0;
  Fitness median_ = kFailed;
};

}  // namespace pasde::detail
