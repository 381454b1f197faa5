// The trap that the other tests rely on fires, for every way to the heap.
#include "support/heap_trap.hpp"

#include <new>

#include "support/check.hpp"
#include "support/scenario.hpp"

namespace pasde::test {
namespace {

void* volatile block = nullptr;  // so that the compiler cannot drop the calls

template <class Allocate>
void check_seen(Allocate allocate) {
  const HeapUse use = heap_use_of([&] { block = allocate(); });
  CHECK(use.allocations == 1 && use.bytes == 64);
  CHECK(heap_use_of([] { std::free(block); }).frees == 1);
}

void the_c_allocators_are_seen() {
  check_seen([] { return std::malloc(64); });
  check_seen([] { return std::calloc(8, 8); });
  check_seen([] { return std::realloc(nullptr, 64); });
  check_seen([] { return std::aligned_alloc(64, 64); });
  check_seen([] {
    void* out = nullptr;
    return posix_memalign(&out, 64, 64) == 0 ? out : nullptr;
  });
}

void calls_from_libraries_are_seen() {
  const std::string text(63, 'a');
  check_seen([&] { return strdup(text.c_str()); });
  CHECK(heap_use_of([] { block = ::operator new(64); }).bytes == 64);
  CHECK(heap_use_of([] { ::operator delete(block); }).frees == 1);
  Optimizer optimizer = Scenario(0, kAsynchronous, 3, 5000).create();
  CHECK(heap_use_of([&] { CHECK(optimizer.reserve(1000)); }).allocations > 0);
}

}  // namespace
}  // namespace pasde::test

int main() {
  pasde::test::the_c_allocators_are_seen();
  pasde::test::calls_from_libraries_are_seen();
}
