// How to add a search: one class, and one line in a roster. The scheduler is not touched.
#include "../support/rig.hpp"

namespace pasde::test {
namespace {

using namespace detail;

// Random steps from the record, whose length follows Rechenberg's one-fifth rule.
class Toy final : public Search {
 public:
  static bool suits(const Situation& situation) { return situation.workspace.n_constraints == 0; }
  // Any arrays come from `arena_`. A constructor does not write them: it may only be counting
  // bytes.
  using Search::Search;

  [[nodiscard]] Terms terms() const override { return {/*share=*/0.1, /*turn=*/20, /*entry=*/0}; }
  [[nodiscard]] bool converged() const override { return step_ < kShortestStep; }
  void start(bool new_record) override {
    if (new_record && situation_.has_record()) step_ = kLongestStep;
  }

  [[nodiscard]] std::size_t ready() const override { return converged() ? 0 : 1; }
  void propose(Candidate& candidate) override {
    for (std::size_t j = 0; j < situation_.dimension(); ++j) {
      const double move = step_ * workspace_.random.normal();
      candidate.row[j] = clip(situation_.record.row[j] + move, 0.0, 1.0);
    }
  }
  // The record and the store already have the result.
  void receive(Candidate& candidate) override {
    const bool failure = Ranking{}.better(situation_.record.fitness, candidate.fitness);
    step_ = std::min(kLongestStep, step_ * portable_pow(kGrowth, failure ? -0.25 : 1.0));
  }

  void transfer(Stream& stream) override { stream.values(step_); }

 private:
  static constexpr double kLongestStep = 0.1;
  static constexpr double kShortestStep = 1e-14;
  static constexpr double kGrowth = 1.5;

  double step_ = 0.0;
};

void add_searches(Roster& roster) {
  roster.add<Toy>();
  add_default_searches(roster);
}

Problem sphere() {
  Problem problem = quadratic(identity(4), Vector(4, 0.3));
  problem.options.budget = 8000;  // so large that the models are frugal, and the test quick
  return problem;
}

// The values are rigged: each of the toy's points gains `gain`, and no other point gains anything.
double share_of_toy(const Problem& problem, double gain) {
  constexpr int kEvaluations = 1000;
  PortfolioRig rig(problem, add_searches);
  Candidate candidate = rig.candidate();
  double count = 0.0;
  for (int i = 0; i < kEvaluations; ++i) {
    candidate = rig.propose();
    const bool from_toy = candidate.ticket.kind == 0;  // its place in the roster
    count += from_toy ? 1.0 : 0.0;
    candidate.fitness = {from_toy ? -gain * count : 0.0, 0.0};
    candidate.outcome = Outcome::kEvaluated;
    rig.portfolio.receive(&candidate, 1);
  }
  return count / kEvaluations;
}

TEST_CASE(a_new_search_gets_a_few_evaluations_and_takes_the_lead_when_it_pays) {
  const double unpaid = share_of_toy(sphere(), 0.0);
  CHECK(unpaid > 0.0 && unpaid < 0.25);
  CHECK(share_of_toy(sphere(), 1.0) > 0.5);
}

TEST_CASE(a_new_search_is_left_out_where_it_does_not_suit) {
  Problem constrained = sphere();
  constrained.constraints = [](const Vector& x) { return Vector{-x[0]}; };
  CHECK(share_of_toy(constrained, 1.0) == 0.0);
}

TEST_CASE(a_new_search_resumes_from_a_checkpoint) {
  PortfolioRig first(sphere(), add_searches);
  PortfolioRig resumed(sphere(), add_searches);
  first.run(100);
  load(resumed, save(first));
  CHECK(resumed.run(300) == first.run(300));
}

}  // namespace
}  // namespace pasde::test
