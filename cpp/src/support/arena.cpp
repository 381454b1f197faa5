#include "support/arena.hpp"

#include <cstdlib>
#include <memory>

namespace pasde::detail {

Arena::~Arena() {
  while (blocks_ != nullptr) std::free(std::exchange(blocks_, blocks_->next));
}

void Arena::absorb(Arena& other) {
  while (Block* block = other.blocks_) {
    other.blocks_ = std::exchange(block->next, blocks_);
    blocks_ = block;
  }
  bytes_ += std::exchange(other.bytes_, 0);
}

// One heap block a request, so that sanitizers see each array's ends.
void* Arena::take_bytes(std::uint64_t size) {
  constexpr std::size_t kAlignment = 64;
  const std::uint64_t total = sizeof(Block) + kAlignment + size;
  bytes_ += total;
  if (!live_) return nullptr;
  auto* block = total <= SIZE_MAX ? static_cast<Block*>(std::calloc(1, total)) : nullptr;
  if (block == nullptr) {
    live_ = false;
    return nullptr;
  }
  block->next = std::exchange(blocks_, block);
  void* start = block + 1;
  std::size_t room = total - sizeof(Block);
  return std::align(kAlignment, size, start, room);
}

}  // namespace pasde::detail
