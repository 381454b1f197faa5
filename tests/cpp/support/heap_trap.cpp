#include "heap_trap.hpp"

#include <cerrno>

namespace {

pasde::test::HeapUse* watched = nullptr;

void note_allocation(const volatile void* /*block*/, std::size_t size) {
  if (watched == nullptr) return;
  ++watched->allocations;
  watched->bytes += size;
}

void note_free(const volatile void* block) {
  if (watched != nullptr && block != nullptr) ++watched->frees;
}

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier,misc-use-internal-linkage)
#ifdef PASDE_SANITIZE
// AddressSanitizer has replaced the allocator already, and reports to hooks.
extern "C" void __sanitizer_malloc_hook(const volatile void* block, std::size_t size) {
  note_allocation(block, size);
}
extern "C" void __sanitizer_free_hook(const volatile void* block) { note_free(block); }
#else
// A program's own malloc replaces glibc's, also for the calls inside shared libraries.
extern "C" {
void* __libc_malloc(std::size_t size);
void* __libc_calloc(std::size_t count, std::size_t size);
void* __libc_realloc(void* block, std::size_t size);
void* __libc_memalign(std::size_t alignment, std::size_t size);
void __libc_free(void* block);

void* malloc(std::size_t size) {
  note_allocation(nullptr, size);
  return __libc_malloc(size);
}
void* calloc(std::size_t count, std::size_t size) {
  note_allocation(nullptr, count * size);
  return __libc_calloc(count, size);
}
void* realloc(void* block, std::size_t size) {
  note_allocation(nullptr, size);
  return __libc_realloc(block, size);
}
void* memalign(std::size_t alignment, std::size_t size) {
  note_allocation(nullptr, size);
  return __libc_memalign(alignment, size);
}
void* aligned_alloc(std::size_t alignment, std::size_t size) { return memalign(alignment, size); }
int posix_memalign(void** block, std::size_t alignment, std::size_t size) {
  *block = memalign(alignment, size);
  return *block == nullptr ? ENOMEM : 0;
}
void free(void* block) {
  note_free(block);
  __libc_free(block);
}
}
#endif
// NOLINTEND(bugprone-reserved-identifier,misc-use-internal-linkage)

void pasde::test::watch_heap(HeapUse* use) { watched = use; }
