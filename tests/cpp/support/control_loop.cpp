#include "control_loop.hpp"

#include "check.hpp"
#include "run/engine.hpp"

namespace pasde::test {
namespace {

bool has_restarted(const Optimizer& optimizer) {
  struct Finder final : detail::Inspector {
    void number(const char* name, double value) override {
      found = found || (std::strcmp(name, "restarts") == 0 && value > 0);
    }
    void append(const char* /*name*/, double /*value*/) override {}
    void member(const char* /*group*/, const detail::Member& /*member*/) override {}
    bool found = false;
  } finder;
  detail::engine_of(optimizer).method().inspect(finder);
  return finder.found;
}

}  // namespace

ControlLoop::ControlLoop(std::size_t method, unsigned mode, std::size_t dimension)
    : smooth_steps_(method < 2 ? 400 + (20 * dimension) : 200), x_(dimension), constraints_(2) {
  const bool restarts = method < 2 && mode == 0;
  Scenario scenario(method, mode, dimension, restarts ? 2000 * (dimension + 1) : smooth_steps_);
  optimizer_ = scenario.create();
  std::size_t bytes = 0;
  CHECK(Optimizer::memory_needed(scenario.options(), bytes));
  checkpoint_.resize(2 * bytes);
}

void ControlLoop::step(bool flat) {
  std::uint64_t id = 0;
  if (optimizer_.ask(1, x_.data(), &id) == 0) return;
  double value = evaluate(optimizer_.options(), x_.data(), constraints_.data());
  if (flat) value = -1.0;
  CHECK(optimizer_.tell(1, &id, &value, constraints_.data()));
}

void ControlLoop::use_the_other_calls() {
  std::uint64_t id = 0;
  std::size_t written = 0;
  const double value = 3.0;
  CHECK(optimizer_.ask(1, x_.data(), &id) == 1);
  optimizer_.pending(x_.data(), &id);
  CHECK(optimizer_.save(checkpoint_.data(), checkpoint_.size(), written));
  CHECK(optimizer_.cancel(1, &id));
  CHECK(optimizer_.add(1, x_.data(), &value, constraints_.data()));
  CHECK(optimizer_.extend(5));
  optimizer_.run([](const double* x, std::size_t, void*) { return 9.0 + x[0]; }, nullptr, 3);
  // Refusals too, which format their messages.
  CHECK(!optimizer_.tell(1, &id, &value, constraints_.data()).ok());
  x_[0] = 1e300 / 3;
  CHECK(!optimizer_.add(1, x_.data(), &value, constraints_.data()).ok());
}

void ControlLoop::run() {
  for (std::uint64_t i = 0; i < smooth_steps_ + 10; ++i) {
    step(false);
    if (i == smooth_steps_ / 2) use_the_other_calls();
  }
  CHECK(optimizer_.result().x != nullptr);
  if (optimizer_.done()) return;
  while (!optimizer_.done() && !has_restarted(optimizer_)) {
    for (int i = 0; i < 100; ++i) step(true);
  }
  CHECK(has_restarted(optimizer_));
  for (int i = 0; i < 500; ++i) step(false);
}

}  // namespace pasde::test
