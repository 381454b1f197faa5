// What the portfolio remembers, and how it answers a search from that.
#include <deque>

#include "../support/rig.hpp"

namespace pasde::test {
namespace {

using namespace detail;

Problem with_constraints_and_residuals() {
  Problem problem(2, nullptr);
  problem.constraints = [](const Vector& x) { return Vector{x[0] - 0.8, x[1] - 2.0}; };
  problem.residuals = [](const Vector& x) { return Vector{x[0] - 0.7, x[1], x[0] * x[1]}; };
  return problem;
}

// Each is stored under its place in `all` as the key.
void check_contents(const Store& store, const std::vector<Candidate>& all) {
  CHECK(store.size() == std::min(all.size(), store.capacity()));
  const std::size_t latest = store.capacity() - (store.capacity() / 4);
  const std::size_t older = all.size() - std::min(all.size(), latest);
  for (std::size_t key = 0; key < all.size(); ++key) {
    std::size_t rank = 0;
    for (std::size_t other = 0; other < older; ++other) {
      rank += Ranking{}.better(all[other].fitness, all[key].fitness) ? 1 : 0;
    }
    const Evaluation* found = store.find(key);
    CHECK((found != nullptr) == (key >= older || rank < store.capacity() / 4));
    if (found == nullptr) continue;
    CHECK(found->serial == key + 1 && found->fitness.value == all[key].fitness.value);
    CHECK(same_bits(found->row, all[key].row, 2));
    CHECK(same_bits(found->constraints, all[key].constraints, 2));
    CHECK(same_bits(found->residuals, all[key].residuals, 3));
  }
}

TEST_CASE(the_store_holds_the_latest_and_the_best_of_the_older_across_checkpoints) {
  constexpr std::size_t kCapacity = 16;
  Rig rig(with_constraints_and_residuals());
  Store unbroken(rig.arena, rig.workspace, kCapacity);
  Bytes bytes = save(unbroken);
  std::vector<Candidate> all;
  for (std::size_t key = 0; key < 100; ++key) {
    Store resumed(rig.arena, rig.workspace, kCapacity);
    load(resumed, bytes);
    all.push_back(rig.evaluated({rig.random.uniform(), rig.random.uniform()}));
    for (Store* store : {&unbroken, &resumed}) {
      store->add(all.back(), key);
      check_contents(*store, all);
    }
    bytes = save(resumed);
  }
}

Problem on_integers(double highest) {
  Problem problem(1, [](const Vector& x) { return 10.0 + x[0]; });
  problem.variables[0] = {0.0, highest, VariableKind::kInteger};
  return problem;
}

TEST_CASE(the_store_puts_a_discrete_variable_at_the_centre_of_its_cell) {
  SearchRig rig(on_integers(3.0));
  Candidate candidate = rig.candidate();
  candidate.row[0] = 0.26;
  rig.evaluate(candidate);
  rig.add(candidate);
  CHECK(near(rig.situation.store[0].row[0], 0.375, 1e-15));
}

TEST_CASE(recent_keys_forget_the_oldest_and_the_erased_across_checkpoints) {
  constexpr std::uint64_t kCapacity = 128;  // more than one word of flags
  constexpr std::uint64_t kCount = 198;
  Arena arena(Arena::Mode::kAllocate);
  RecentKeys keys(arena, kCapacity);
  for (std::uint64_t key = 0; key < kCount; ++key) {
    CHECK(keys.insert(key) && !keys.insert(key));
    if (key % 3 == 0) keys.erase(key);
  }
  const Bytes bytes = save(keys);
  for (std::uint64_t key = 0; key < kCount; ++key) {
    RecentKeys resumed(arena, kCapacity);
    load(resumed, bytes);
    CHECK(resumed.insert(key) == (key < kCount - kCapacity || key % 3 == 0));
  }
  CHECK(!keys.insert(kCount - kCapacity) && keys.insert(kCount - kCapacity - 2));
}

// Long enough for the links' serial numbers to wrap round several times.
TEST_CASE(recent_keys_agree_with_a_plain_list) {
  constexpr std::size_t kCapacity = 16;
  Arena arena(Arena::Mode::kAllocate);
  RecentKeys keys(arena, kCapacity);
  Random random(1);
  std::deque<std::uint64_t> latest;
  for (int i = 0; i < 400'000; ++i) {
    const std::uint64_t key = detail::scramble<std::uint64_t>(1 + random.below(100));
    const auto place = std::find(latest.begin(), latest.end(), key);
    const bool is_new = place == latest.end();
    CHECK(keys.insert(key) == is_new);
    if (is_new) {
      latest.push_back(key);
      if (latest.size() > kCapacity) latest.pop_front();
    } else if (random.below(2) == 0) {
      keys.erase(key);
      *place = 0;
    }
  }
}

constexpr double kCancelled = 1.0;  // is heard in place of the constraint

// Asks for cells 0, 0, 1, 1, 2, 2 and so on, of 100, each time at another place in the cell.
struct Stutterer final : Search {
  static bool suits(const Situation& /*situation*/) { return true; }
  Stutterer(Arena& arena, const Situation& situation) : Search(arena, situation) { heard.clear(); }

  [[nodiscard]] Terms terms() const override { return {1.0, 1.0, 0.0}; }
  [[nodiscard]] bool converged() const override { return false; }
  void start(bool /*new_record*/) override {}
  [[nodiscard]] std::size_t ready() const override { return 1; }
  void propose(Candidate& candidate) override {
    candidate.row[0] = (0.25 + (0.5 * static_cast<double>(asked++ % 200))) / 100.0;
  }
  void receive(Candidate& candidate) override {
    const bool known = candidate.outcome != Outcome::kCancelled;
    heard.push_back({candidate.fitness.value, known ? candidate.constraints[0] : kCancelled});
  }
  void transfer(Stream& /*stream*/) override {}

  std::size_t asked = 0;
  inline static Matrix heard;
};

struct Stuttering : PortfolioRig {
  static Problem constrained() {
    Problem problem = on_integers(99.0);
    problem.constraints = [](const Vector& x) { return Vector{-1.0 - x[0]}; };
    return problem;
  }
  Stuttering() : PortfolioRig(constrained(), [](Roster& roster) { roster.add<Stutterer>(); }) {}

  Matrix run_singly(std::size_t evaluations) {
    Matrix points;
    while (points.size() < evaluations) {
      Candidate asked = propose();
      evaluate(asked);
      points.push_back(point(asked));
      portfolio.receive(&asked, 1);
    }
    return points;
  }
};

TEST_CASE(a_repeat_is_answered_from_the_store_and_not_evaluated) {
  Stuttering rig;
  CHECK(rig.run_singly(3) == Matrix{{0.0}, {1.0}, {2.0}});
  CHECK(Stutterer::heard == Matrix{{10, -1}, {10, -1}, {11, -2}, {11, -2}, {12, -3}});
}

TEST_CASE(a_repeat_of_a_point_that_is_still_out_is_cancelled) {
  Stuttering rig;
  std::vector<Candidate> round{rig.candidate(), rig.candidate()};
  for (Candidate& asked : round) asked = rig.propose();
  CHECK(rig.point(round[1]) == Vector{1.0} && Stutterer::heard == Matrix{{kInfinity, kCancelled}});
}

TEST_CASE(an_added_point_is_not_asked_again) {
  Stuttering rig;
  Candidate outsider = rig.evaluated({0.0});
  rig.portfolio.adopt(outsider);
  CHECK(rig.run_singly(1) == Matrix{{1.0}});
  CHECK(Stutterer::heard == Matrix{{10, -1}, {10, -1}, {11, -2}});
}

TEST_CASE(a_cancelled_point_is_not_stored_and_may_be_asked_again) {
  Stuttering rig;
  Candidate candidate = rig.propose();
  candidate.outcome = Outcome::kCancelled;
  candidate.fitness = kFailed;
  rig.portfolio.receive(&candidate, 1);
  struct final : Method::Reader {
    void read(const Evaluated& /*point*/) override { ++count; }
    int count = 0;
  } stored;
  rig.portfolio.list_evaluated(stored);
  CHECK(stored.count == 0);
  CHECK(rig.run_singly(1) == Matrix{{0.0}});
}

TEST_CASE(a_portfolio_still_proposes_when_its_search_only_repeats_itself) {
  Stuttering rig;
  CHECK(rig.run_singly(110).size() == 110);
}

}  // namespace
}  // namespace pasde::test
