// What a search in waves does with results that are slow, stale or lost.
#include "searches/wave_search.hpp"

#include "../support/rig.hpp"

namespace pasde::test {
namespace {

using namespace detail;

constexpr std::size_t kWave = 8;

struct Waves final : WaveSearch {
  Waves(Arena& arena, const Situation& situation) : WaveSearch(arena, situation) {
    begin_wave(kWave, true);
  }

  [[nodiscard]] Terms terms() const override { return {}; }
  void start(bool /*new_record*/) override {}
  void transfer(Stream& /*stream*/) override {}

  std::size_t heard = 0;

 private:
  void place(std::size_t /*index*/, double* /*row*/) override {}
  void hear(std::size_t /*index*/, const Candidate& /*candidate*/) override { ++heard; }
  void end_wave() override { begin_wave(kWave); }
};

TEST_CASE(only_an_asynchronous_run_goes_on_without_the_slowest_and_then_ignores_them) {
  for (const bool asynchronous : {false, true}) {
    Problem problem = quadratic(identity(1), {0.0});
    problem.options.asynchronous = asynchronous;
    SearchRig rig(problem);
    Waves search(rig.arena, rig.situation);
    std::vector<Candidate> wave = rig.ask(search);
    const Candidate slowest = wave.back();
    wave.pop_back();
    rig.tell(search, wave);
    CHECK(search.ready() == (asynchronous ? kWave : 0));
    if (asynchronous) rig.ask(search);
    const std::size_t heard = search.heard;
    rig.tell(search, {slowest});
    CHECK(search.heard == heard + (asynchronous ? 0 : 1));
  }
}

TEST_CASE(a_run_is_over_when_its_points_are_long_overdue) {
  SearchRig rig(quadratic(identity(1), {0.0}));
  Waves search(rig.arena, rig.situation);
  rig.ask(search);
  rig.situation.spent += 10;
  CHECK(!search.converged());
  rig.situation.spent += 100'000;
  CHECK(search.converged());
}

}  // namespace
}  // namespace pasde::test
