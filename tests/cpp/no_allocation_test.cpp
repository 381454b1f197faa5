// After construction, the loop never touches the heap.
#include "support/check.hpp"
#include "support/control_loop.hpp"
#include "support/heap_trap.hpp"

int main() {
  using namespace pasde::test;
  for_each_loop([](ControlLoop& loop) {
    const HeapUse use = heap_use_of([&] { loop.run(); });
    CHECK(use.allocations == 0 && use.frees == 0);
  });
}
