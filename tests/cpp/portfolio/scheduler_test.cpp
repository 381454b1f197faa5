// The scheduler against each sentence of its rule, with searches that follow a script.
#include <array>

#include "../support/rig.hpp"

namespace pasde::test {
namespace {

using namespace detail;

constexpr std::size_t kTurn = 10;
constexpr double kLead = 0.6;  // clearly more than the half that is each search's due

struct Scripted final : Search {
  using Search::Search;

  [[nodiscard]] Terms terms() const override { return asks; }
  [[nodiscard]] bool converged() const override { return left == 0; }
  [[nodiscard]] bool outrun() const override { return behind; }
  void start(bool new_record) override {
    left = run_length;
    told_of_record = new_record;
    ++starts;
  }
  [[nodiscard]] std::size_t ready() const override { return left == 0 || waits ? 0 : 1; }
  void propose(Candidate& /*candidate*/) override { --left; }
  void receive(Candidate& /*candidate*/) override {}
  void transfer(Stream& stream) override { stream.counters(left); }

  Terms asks{1.0, kTurn, 0.0};
  std::size_t run_length = 1'000'000;
  bool waits = false;
  bool behind = false;
  // What becomes of each point.
  double value = 1.0;
  double gain = 0.0;
  double moves_record = 0.0;
  bool cancelled = false;

  std::size_t left = 0;
  std::size_t starts = 0;
  bool told_of_record = false;
};

// Two searches, whose turns are written as "aaabbb".
struct Contest {
  Contest() {
    scheduler.add(&a);
    scheduler.add(&b);
  }

  std::string play(std::size_t points) {
    scheduler.set_terms(left_out);
    std::string order;
    while (order.size() < points) {
      const std::size_t i = scheduler.choose();
      order += i == Scheduler::kNone ? '-' : "ab"[i];
      if (i == Scheduler::kNone) continue;
      Scripted& search = i == 0 ? a : b;
      Candidate candidate{};
      scheduler.count_proposal();
      search.propose(candidate);
      if (search.moves_record > 0.0) scheduler.record_moved(i, search.moves_record);
      candidate.fitness = search.cancelled ? kFailed : Fitness{search.value, 0.0};
      scheduler.deliver(i, candidate, search.cancelled ? 0.0 : search.gain);
      if (search.cancelled) scheduler.excuse(i);
    }
    return order;
  }

  double share_of_a(std::size_t points) {
    const std::string order = play(points);
    return static_cast<double>(std::count(order.begin(), order.end(), 'a')) /
           static_cast<double>(points);
  }

  // With runs of one turn for a: how many turns b has after the next, which is 1 / merit.
  std::size_t turns_of_b_after_a_run() {
    a.run_length = kTurn;
    while (a.left > 0 || a.starts == 0) play(1);
    std::size_t points = 0;
    while (play(1) == "b") ++points;
    return points / kTurn;
  }

  SearchRig rig{Problem(1, nullptr)};
  Scripted a{rig.arena, rig.situation};
  Scripted b{rig.arena, rig.situation};
  Scheduler scheduler{rig.situation};
  std::uint32_t left_out = 0;
};

TEST_CASE(the_next_turn_goes_to_the_search_that_was_charged_least) {
  Contest contest;
  contest.a.asks = {1.0, 2, 0.0};
  contest.b.asks = {1.0, 3, 0.0};
  CHECK(contest.play(14) == "aabbbaabbbaaaa");  // at 6 each, the earlier goes first
}

TEST_CASE(a_point_costs_the_inverse_of_the_share) {
  Contest contest;
  contest.a.asks.share = 0.25;
  contest.b.asks.share = 0.75;
  CHECK(near(contest.share_of_a(4000), 0.25, 0.02));
}

TEST_CASE(each_search_begins_with_a_charge_for_its_entry) {
  Contest contest;
  contest.a.asks.entry = 95.0;
  CHECK(contest.play(200).find('a') == 100);
  CHECK(near(contest.share_of_a(1000), 0.5, 0.03));
}

TEST_CASE(the_fastest_search_leads_and_the_others_keep_a_trickle) {
  for (const double gain_of_b : {0.0, 1e-30}) {
    Contest contest;
    contest.a.gain = 1.0;
    contest.b.gain = gain_of_b;
    const double share = contest.share_of_a(5000);
    CHECK(share > kLead && share < 1.0 - (2.0 * kTurn / 5000));
  }
}

TEST_CASE(a_leader_pays_more_as_its_run_grows_old_and_less_again_in_a_new_run) {
  const auto share_in_runs_of = [](std::size_t turns) {
    Contest contest;
    contest.a.gain = 1.0;
    contest.a.run_length = turns * kTurn;
    return contest.share_of_a(2000 * kTurn);
  };
  CHECK(share_in_runs_of(3) > 0.9);
  CHECK(share_in_runs_of(2000) < share_in_runs_of(3) - 0.05);
}

TEST_CASE(pace_is_the_gain_for_each_point_and_not_for_each_turn) {
  Contest contest;
  contest.a.asks.turn = 1;
  contest.a.gain = 1.0;
  contest.b.asks.turn = 1000;
  contest.b.gain = 2e-3;
  CHECK(contest.share_of_a(100'000) > kLead);
}

TEST_CASE(a_leader_that_stops_paying_gives_way_to_a_slower_search) {
  Contest contest;
  contest.a.gain = 1.0;
  contest.b.gain = 1e-3;
  contest.play(1000);
  contest.a.gain = 0.0;
  contest.play(500);
  CHECK(contest.share_of_a(2000) < 1.0 - kLead);
}

TEST_CASE(a_leader_is_forgiven_one_turn_without_a_gain) {
  Contest steady;
  Contest fitful;
  steady.a.gain = 1.0;
  for (int point = 0; point < 1000; ++point) {
    fitful.a.gain = fitful.a.left % (2 * kTurn) == 0 ? 1.0 : 0.0;
    CHECK(fitful.play(1) == steady.play(1));
  }
}

TEST_CASE(an_old_pace_fades) {
  Contest contest;
  contest.a.gain = 1.0;
  contest.b.gain = 1e-3;
  contest.play(kTurn + 1);
  contest.left_out = 1;  // so a has no later turn that would replace its pace
  contest.play(1000);
  contest.left_out = 0;
  contest.a.gain = 0.0;
  CHECK(contest.share_of_a(1000) < 0.9);  // b's turns were cheap, so a has less to catch up
}

TEST_CASE(forgotten_gains_do_not_stand_against_new_ones) {
  Contest contest;
  contest.a.gain = 1e100;
  contest.play(kTurn + 1);
  contest.scheduler.forget_gains();
  contest.a.gain = 0.0;
  contest.b.gain = 1.0;
  CHECK(contest.share_of_a(500) < 1.0 - kLead);
}

TEST_CASE(merit_halves_after_a_run_that_did_not_pay) {
  Contest contest;
  contest.a.value = 2.0;
  contest.play(kTurn + 1);
  contest.a.left = 0;  // now that b has a result to be ahead with
  contest.a.run_length = kTurn;
  contest.play(kTurn);
  CHECK(contest.turns_of_b_after_a_run() == 2);
  CHECK(contest.turns_of_b_after_a_run() == 4);
  for (int run = 0; run < 20; ++run) CHECK(contest.turns_of_b_after_a_run() < 200);  // a floor
}

// Brings a's merit down to an eighth, and then changes the script.
template <class Change>
std::array<std::size_t, 2> turns_of_b_after(Change change) {
  Contest contest;
  contest.a.value = 2.0;
  while (contest.turns_of_b_after_a_run() < 4) continue;
  change(contest);
  contest.turns_of_b_after_a_run();  // which was paid for at the old merit
  return {contest.turns_of_b_after_a_run(), contest.turns_of_b_after_a_run()};
}

TEST_CASE(merit_doubles_after_a_run_that_moved_the_record) {
  const auto turns = turns_of_b_after([](Contest& c) { c.a.moves_record = 0.1; });
  CHECK(turns[0] == 4 && turns[1] == 2);
}

TEST_CASE(merit_doubles_after_a_run_of_its_own_that_ended_ahead) {
  const auto turns = turns_of_b_after([](Contest& c) { c.a.value = 0.0; });
  CHECK(turns[0] == 4 && turns[1] == 2);
}

TEST_CASE(ending_ahead_is_no_merit_in_a_run_that_began_from_the_work_of_others) {
  const auto turns = turns_of_b_after([](Contest& c) {
    c.a.value = 0.0;
    c.b.moves_record = 0.1;
  });
  CHECK(turns[1] > turns[0]);
}

TEST_CASE(merit_has_a_ceiling) {
  Contest contest;
  contest.a.run_length = kTurn;
  contest.a.moves_record = 0.1;
  const double share = contest.share_of_a(2000);
  CHECK(share > 0.49 && share < 0.9);
}

TEST_CASE(cancelled_points_cost_neither_a_charge_nor_merit) {
  Contest contest;
  contest.a.run_length = kTurn;
  contest.a.cancelled = true;
  CHECK(contest.share_of_a(10 * kTurn) == 1.0);
  CHECK(contest.a.told_of_record);  // the record is as new to it as it was
  contest.a.cancelled = false;
  contest.play(kTurn);
  CHECK(contest.turns_of_b_after_a_run() == 1);
}

TEST_CASE(a_search_hears_whether_others_have_moved_the_record) {
  Contest contest;
  contest.a.run_length = kTurn;
  contest.a.moves_record = 0.1;
  contest.play(1);
  CHECK(contest.a.told_of_record);
  contest.play(10 * kTurn);
  CHECK(contest.a.starts > 1 && !contest.a.told_of_record);
  contest.a.moves_record = 0.0;
  contest.b.moves_record = 0.1;
  contest.play(10 * kTurn);
  CHECK(contest.a.told_of_record);
}

TEST_CASE(an_outrun_search_starts_again_only_once_the_record_has_moved) {
  Contest contest;
  contest.a.behind = true;
  contest.play(10 * kTurn);
  CHECK(contest.a.starts == 1);
  contest.scheduler.record_moved(Scheduler::kNone, 0.1);
  contest.play(10 * kTurn);
  CHECK(contest.a.starts == 2 && contest.b.starts == 1);
}

TEST_CASE(an_idle_search_saves_nothing_up) {
  Contest contest;
  contest.a.run_length = 0;
  CHECK(contest.share_of_a(1000) == 0.0);
  contest.a.run_length = 1'000'000;
  CHECK(near(contest.share_of_a(400), 0.5, 0.1));
}

TEST_CASE(a_turn_is_not_cut_short_for_a_search_that_was_charged_less) {
  Contest contest;
  contest.a.run_length = 0;
  contest.play(kTurn + 7);
  contest.a.run_length = kTurn;
  CHECK(contest.play(4) == "bbba");
}

TEST_CASE(while_a_search_waits_the_next_has_a_turn) {
  Contest contest;
  CHECK(contest.play(2) == "aa");
  contest.a.waits = true;
  CHECK(contest.play(2) == "bb");
  contest.b.waits = true;
  CHECK(contest.play(1) == "-" && contest.scheduler.wave_left() == 0);
  contest.a.waits = contest.b.waits = false;
  CHECK(contest.play(9) == "aaaaaaaab");
}

TEST_CASE(a_search_that_is_left_out_is_never_started) {
  Contest contest;
  contest.scheduler.add(nullptr);
  contest.left_out = 1;
  CHECK(contest.play(50) == std::string(50, 'b') && contest.a.starts == 0);
}

TEST_CASE(a_scheduler_resumes_from_any_point) {
  const auto follow_script = [](Contest& contest, std::size_t step) {
    Random random(step / 7);
    for (Scripted* search : {&contest.a, &contest.b}) {
      search->run_length = random.below(30);
      search->value = random.uniform();
      search->gain = random.below(3) == 0 ? random.uniform() : 0.0;
      search->moves_record = random.below(5) == 0 ? 0.1 : 0.0;
      search->cancelled = random.below(20) == 0;
    }
    return contest.play(1);
  };
  Contest unbroken;
  Bytes bytes = save(unbroken.scheduler);
  for (std::size_t step = 0; step < 5000; ++step) {
    Contest resumed;
    load(resumed.scheduler, bytes);
    CHECK(follow_script(resumed, step) == follow_script(unbroken, step));
    bytes = save(resumed.scheduler);
  }
}

// The portfolio tells the scheduler of gains and moves. Only the points of b make any.
TEST_CASE(a_fall_in_the_value_or_in_the_violation_is_a_gain_and_news_to_the_others) {
  static std::array<Scripted*, 2> searches;
  for (const bool feasible : {true, false}) {
    Problem problem(1, nullptr);
    problem.options.anchored.model = false;  // so that repeats are not looked for
    PortfolioRig rig(problem, [](Roster& roster) {
      for (Scripted*& search : searches) {
        search = roster.arena.make<Scripted>(roster.situation);
        roster.scheduler.add(search);
      }
    });
    Candidate candidate = rig.candidate();
    double share = 0.0;  // of b
    for (int point = 0; point < 1000; ++point) {
      searches[0]->behind = point > 400;  // any sooner, and its lost merit would make way for b
      candidate = rig.propose();
      share += 1e-3 * candidate.ticket.kind;
      candidate.row[0] = share;
      candidate.fitness = feasible ? Fitness{-share, 0.0} : Fitness{0.0, 2.0 - share};
      rig.portfolio.receive(&candidate, 1);
      if (point == 400) CHECK(share > 0.4 * kLead);
    }
    CHECK(searches[0]->starts > 1 && searches[0]->told_of_record);
  }
}

}  // namespace
}  // namespace pasde::test
