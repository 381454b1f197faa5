// The C++ interface.
#include "pasde/optimizer.hpp"

#include <array>
#include <utility>

#include "support/check.hpp"
#include "support/scenario.hpp"

namespace pasde::test {
namespace {

double valley(const double* x, std::size_t /*n*/, void* options) {
  return evaluate(*static_cast<const Options*>(options), x, nullptr);
}

void run_solves_as_ask_and_tell_do(std::size_t method) {
  Scenario scenario(method, 0, 4, 2000);
  Optimizer stepped = scenario.create();
  Optimizer ran = scenario.create();
  advance(stepped, UINT64_MAX);
  CHECK(ran.run(valley, &scenario.options(), 77) == 77);
  CHECK(ran.run(valley, &scenario.options()) == 2000 - 77);
  CHECK(ran.result().stop == StopReason::kBudget && save(ran) == save(stepped));
  if (method < 2) CHECK(ran.result().value < 1e-8);
}

void moving_hands_over_the_run() {
  Optimizer first = Scenario(0, 0, 2, 100).create();
  advance(first, 10);
  Optimizer second = std::move(first);
  first = Scenario(2, 0, 5, 100).create();
  CHECK(second.result().evaluations == 10 && first.dimension() == 5);
  first = std::move(second);
  CHECK(first.dimension() == 2 && !Optimizer());
}

void bad_options_are_named() {
  Scenario scenario(2, 0, 2, 100);
  Optimizer kept = scenario.create();
  const auto with = [&](auto change) {
    Options options = scenario.options();
    change(options);
    return Optimizer::create(options, kept);
  };
  constexpr auto kInvalid = ErrorCode::kInvalidArgument;
  const std::array<Variable, 2> reversed{{{0, 1}, {3, 2}}};
  CHECK(refused(with([](Options& o) { o.variables = nullptr; }), kInvalid, "variables is null"));
  CHECK(refused(with([&](Options& o) { o.variables = reversed.data(); }), kInvalid, "(3, 2)"));
  CHECK(refused(with([](Options& o) { o.x0_count = 1; }), kInvalid, "x0 is null"));
  CHECK(refused(with([](Options& o) { o.paper.cr = 1.5; }), kInvalid, "cr is 1.5"));
  CHECK(
      refused(with([](Options& o) { o.dimension = SIZE_MAX; }), ErrorCode::kTooLarge, "variables"));
  CHECK(kept && kept.dimension() == 2);
}

void a_refused_call_changes_nothing(unsigned mode) {
  Optimizer optimizer = Scenario(0, mode, 2, 100).create();
  Reals x(4);
  Ids ids(2);
  const Reals values{1.0, 2.0};
  CHECK(optimizer.ask(2, x.data(), ids.data()) == 2);
  const Bytes before = save(optimizer);
  const auto tell = [&](const Ids& some) { return optimizer.tell(2, some.data(), values.data()); };
  CHECK(refused(tell({0, 9}), ErrorCode::kUnknownId, "id 9 was never asked"));
  CHECK(refused(tell({1, 1}), ErrorCode::kUnknownId, "id 1 is given twice"));
  CHECK(refused(optimizer.cancel(2, Ids{0, 2}.data()), ErrorCode::kUnknownId, "id 2"));
  x[3] = 6.0;
  CHECK(refused(optimizer.add(2, x.data(), values.data()), ErrorCode::kInvalidArgument, "is 6"));
  CHECK(refused(optimizer.extend(UINT64_MAX), ErrorCode::kTooLarge, "budget"));
  CHECK(save(optimizer) == before);
  CHECK(tell({1, 0}));
  CHECK(refused(tell({1, 0}), ErrorCode::kUnknownId, "already told"));
}

void every_cut_and_every_flipped_byte_is_found() {
  Optimizer optimizer = Scenario(8, 0, 1, 100).create();
  advance(optimizer, 15);
  CHECK(optimizer.set_note("a note"));
  Bytes bytes = save(optimizer);
  const auto load = [&](std::size_t size) {
    return Optimizer::load(bytes.data(), size, optimizer);
  };
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    CHECK(load(i).code() == ErrorCode::kTruncatedCheckpoint);
    bytes[i] ^= 4U;
    CHECK(load(bytes.size()).code() ==
          (i < 8 ? ErrorCode::kNotACheckpoint : ErrorCode::kDamagedCheckpoint));
    bytes[i] ^= 4U;
  }
  CHECK(Optimizer::load(bytes.data(), bytes.size(), optimizer, 100).code() == ErrorCode::kTooLarge);
  CHECK(load(bytes.size()));
  CHECK(optimizer.note() == "a note" && optimizer.result().evaluations == 15);
}

}  // namespace
}  // namespace pasde::test

int main() {
  using namespace pasde::test;
  for (std::size_t method = 0; method < kMethods; ++method) run_solves_as_ask_and_tell_do(method);
  moving_hands_over_the_run();
  bad_options_are_named();
  for (const unsigned mode : {0U, kAsynchronous}) a_refused_call_changes_nothing(mode);
  every_cut_and_every_flipped_byte_is_found();
}
