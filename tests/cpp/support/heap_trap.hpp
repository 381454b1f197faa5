// Sees every use of the heap in the process: by the core, by libc and by operator new.
#pragma once

#include <cstddef>

namespace pasde::test {

struct HeapUse {
  std::size_t allocations = 0;
  std::size_t frees = 0;
  std::size_t bytes = 0;
};

// Adds to `use` from now on. Null stops it.
void watch_heap(HeapUse* use);

template <class Action>
HeapUse heap_use_of(Action action) {
  HeapUse use;
  watch_heap(&use);
  action();
  watch_heap(nullptr);
  return use;
}

}  // namespace pasde::test
