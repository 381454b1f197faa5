#pragma once

#include "paper/adaptation.hpp"
#include "paper/archive.hpp"
#include "paper/levels.hpp"
#include "population.hpp"

namespace pasde::detail {

// Algorithm 1 of Farda and Thammano (2023), with each of its three strategies on or off.
//
// A generation proposes the second population, then each target's mutant and trial in turn.
// Results that come back in that order replay the algorithm's loop exactly.
class PaperMethod final : public Method {
 public:
  PaperMethod(Arena& arena, const Workspace& workspace, const PaperSettings& settings);

  // The evaluations in a run of G_max generations.
  static std::uint64_t evaluations_for(const PaperSettings& settings, std::uint64_t generations);
  static std::size_t largest_plan(const PaperSettings& settings);

  void set_budget(std::uint64_t evaluations) override;
  [[nodiscard]] std::size_t plan(std::size_t arriving) const override;
  void propose(Candidate* candidates, std::size_t count) override;
  void receive(Candidate* candidates, std::size_t count) override;
  void adopt(Candidate& outsider) override;
  bool estimate(double* row) override;
  [[nodiscard]] std::uint64_t generations() const override { return generation_; }
  void inspect(Inspector& inspector) const override;
  void list_evaluated(Reader& reader) const override;
  void transfer(Stream& stream) override;

 private:
  enum Kind : std::uint8_t { kInitial, kSecond, kMutant, kTrial };

  void propose_second(double* row, const double* x);
  void propose_variation(Candidate& candidate, std::size_t step);
  Mutation mutation_for(std::size_t i);
  const double* leader();
  void population_will_change();
  void improve_population(Member& second);
  void select(Member& trial, std::size_t i);
  void end_generation();
  [[nodiscard]] double progress() const;
  [[nodiscard]] double* mutant_row(std::size_t i) const;

  Arena& arena_;
  const Workspace& workspace_;
  const PaperSettings& settings_;
  std::size_t size_ = settings_.population;  // NP
  std::size_t second_size_ = settings_.population_improvement ? size_ : 0;
  std::size_t cycle_;  // evaluations in a generation
  bool asks_mutants_;

  // With room for the second population to join it.
  Population population_{arena_, workspace_, size_ + second_size_};
  Population second_{arena_, workspace_, second_size_};
  Levels levels_{arena_, settings_};
  Archive archive_{arena_, workspace_, settings_.archive_selection ? settings_.archive_size : 0};
  Adaptation adaptation_{settings_};
  std::size_t mutant_count_ = settings_.archive_selection && !asks_mutants_ ? size_ : 1;
  // Until their trials are made or, if unevaluated, until those are judged.
  double* mutants_ = arena_.take<double>(std::uint64_t{mutant_count_} * workspace_.box.stride);
  Member spare_{arena_.take<double>(workspace_.box.stride), kFailed};
  // The mean of the better half; derived, so not in checkpoints.
  double* pivot_ =
      arena_.take<double>(settings_.pivot == Pivot::kOrigin ? 0 : workspace_.box.stride);

  std::uint64_t generation_ = 0;  // G; 0 until the first population is complete
  std::uint64_t last_generation_ = 1;
  std::size_t cursor_ = 0;  // the next proposal's place in the generation
  std::size_t trials_judged_ = 0;
  const std::uint32_t* order_ = nullptr;  // null when the population has changed since
  const double* best_ = nullptr;          // likewise
  bool pivot_is_current_ = false;
};

}  // namespace pasde::detail
