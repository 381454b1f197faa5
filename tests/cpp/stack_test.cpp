// The loop keeps within the stack that docs/embedding.md promises. Prints what it used.
#include <pthread.h>

#include <algorithm>

#include "support/check.hpp"
#include "support/control_loop.hpp"

namespace pasde::test {
namespace {

constexpr std::size_t kPromised = std::size_t{16} * 1024;

// Runs `action` on a painted stack, and finds how far down the paint is gone.
template <class Action>
std::size_t stack_depth(Action action) {
  constexpr unsigned char kPaint = 0xa5;
  Bytes stack(std::size_t{1} << 19U, kPaint);
  pthread_attr_t attributes;
  pthread_t thread{};
  const auto start = [](void* call) -> void* {
    (*static_cast<Action*>(call))();
    return nullptr;
  };
  CHECK(pthread_attr_init(&attributes) == 0);
  CHECK(pthread_attr_setstack(&attributes, stack.data(), stack.size()) == 0);
  CHECK(pthread_create(&thread, &attributes, start, &action) == 0);
  CHECK(pthread_join(thread, nullptr) == 0 && pthread_attr_destroy(&attributes) == 0);
  const auto deepest = std::find_if(stack.begin(), stack.end(), [](auto b) { return b != kPaint; });
  return static_cast<std::size_t>(stack.end() - deepest);
}

void use_too_much() {
  auto* volatile bytes = static_cast<unsigned char*>(__builtin_alloca(2 * kPromised));
  *static_cast<volatile unsigned char*>(bytes) = 0;
}

}  // namespace
}  // namespace pasde::test

int main() {
  using namespace pasde::test;
  const std::size_t idle = stack_depth([] {});
  CHECK(stack_depth([] { use_too_much(); }) - idle > kPromised);
  std::size_t most = 0;
  for_each_loop([&](ControlLoop& loop) {
    const std::size_t depth = stack_depth([&] { loop.run(); }) - idle;
    if (depth > most) std::printf("%zu bytes: %s\n", depth, context().c_str());
    most = std::max(most, depth);
  });
  std::fflush(stdout);
  CHECK(most <= kPromised);
}
