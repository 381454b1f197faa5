// The engine's memory: building it, growing it, storing it and freeing it.
#include <algorithm>
#include <cinttypes>
#include <cstring>
#include <new>

#include "run/engine.hpp"
#include "run/validate.hpp"

namespace pasde::detail {
namespace {

Status check_memory(std::uint64_t bytes, std::uint64_t max_memory) {
  max_memory = std::min<std::uint64_t>({max_memory, limits::kMemoryBytes, PTRDIFF_MAX});
  if (bytes <= max_memory) return {};
  return Status::error(ErrorCode::kTooLarge,
                       "these sizes need %" PRIu64 " bytes, over the limit of %" PRIu64
                       ": use a smaller population or batch, or fewer variables or residuals",
                       bytes, max_memory);
}

// At least double, so that growing costs time and memory in proportion to the final size.
std::size_t grown(std::size_t capacity, std::uint64_t needed, std::uint64_t limit) {
  if (needed <= capacity) return capacity;
  return std::min(limit, std::max<std::uint64_t>(needed, 2 * capacity));
}

}  // namespace

Engine::Engine(Arena::Mode mode, Buffer* buffer, const Options& options, std::size_t loaded_round)
    : arena_(mode, buffer),
      options_(options),
      slots_(arena_, workspace_, std::max(count_slots(workspace_, options), loaded_round),
             options.asynchronous) {
  if (!arena_.live()) return;
  for (std::size_t i = 0; i < options.x0_count * options.dimension; i += options.dimension) {
    space_.copy_onto_grids(options.x0 + i, x0_ + i);
  }
  if (priors_ != nullptr) std::copy_n(options.priors, options.dimension, priors_);
  options_.priors = priors_;
  options_.x0 = x0_;
  options_.variables = space_.variables();
}

Status Engine::measure(Options& options, std::uint64_t max_memory, std::uint64_t& bytes,
                       std::size_t loaded_round, Buffer* buffer) {
  if (const Status status = validate(options); !status.ok()) return status;
  Engine counted(Arena::Mode::kCount, buffer, options, loaded_round);
  counted.arena_.take<Engine>(1);
  bytes = counted.arena_.bytes();
  return check_memory(bytes, max_memory);
}

Status Engine::create(Options options, std::uint64_t max_memory, Engine*& out, Buffer* buffer) {
  if (const Status status = build(options, 0, max_memory, buffer, out); !status.ok()) return status;
  out->method().set_budget(out->budget_for_method());
  out->plan_round();
  return {};
}

Status Engine::build(Options& options, std::size_t loaded_round, std::uint64_t max_memory,
                     Buffer* buffer, Engine*& out) {
  std::uint64_t bytes = 0;
  if (const Status s = measure(options, max_memory, bytes, loaded_round, buffer); !s.ok()) return s;
  if (buffer != nullptr && !buffer->has_room(bytes)) return buffer_too_small(buffer->needed());
  Arena home(Arena::Mode::kAllocate, buffer);
  void* place = home.take<Engine>(1);
  if (place == nullptr) return home.shortage();
  auto* engine = new (place) Engine(Arena::Mode::kAllocate, buffer, options, loaded_round);
  engine->arena_.absorb(home);
  if (!engine->arena_.live()) {
    const Status status = engine->arena_.shortage();
    destroy(engine);
    return status;
  }
  out = engine;
  return {};
}

void Engine::destroy(Engine* engine) {
  if (engine == nullptr) return;
  Arena home(Arena::Mode::kAllocate, engine->buffer());  // the engine lies in its own arena
  home.absorb(engine->arena_);
  engine->~Engine();
}

Status Engine::reserve(std::size_t points) {
  const std::uint64_t wanted = std::min<std::uint64_t>(points, limits::kRemembered);
  const std::uint64_t in_flight = options_.asynchronous ? slots_.pending() + wanted : 0;
  if (in_flight > limits::kPoints) {
    return Status::error(ErrorCode::kTooLarge,
                         "%zu more points would put over %" PRIu64 " in flight at once", points,
                         limits::kPoints);
  }
  const std::size_t pending = grown(options_.max_pending, in_flight, limits::kPoints);
  const std::uint64_t all_points =
      duplicates_.active() ? duplicates_.size() + duplicates_.unseen() : 0;
  const std::size_t remembered = grown(options_.max_remembered, duplicates_.size() + wanted,
                                       std::min(all_points, limits::kRemembered));
  const bool more_pending = pending != options_.max_pending;
  const bool more_remembered = remembered != options_.max_remembered;
  if (!more_pending && !more_remembered) return {};

  for (const Arena::Mode mode : {Arena::Mode::kCount, Arena::Mode::kAllocate}) {
    Arena arena(mode, buffer());
    Slots slots(arena, workspace_, more_pending ? pending : 0, true);
    const KeyIndex seen(arena, more_remembered ? remembered : 0);
    const Status status = check_memory(arena_.bytes() + arena.bytes(), limits::kMemoryBytes);
    if (!status.ok()) return status;
    if (mode == Arena::Mode::kCount) {
      if (buffer() != nullptr && !buffer()->has_room(arena.bytes())) return arena.shortage();
      continue;
    }
    if (!arena.live()) return arena.shortage();
    if (more_pending) {
      slots.take_over(slots_);
      slots_ = slots;
    }
    if (more_remembered) duplicates_.move_to(seen);
    arena_.absorb(arena);  // the old slots stay too: the method may hold their rows
  }
  options_.max_pending = pending;
  options_.max_remembered = remembered;
  return {};
}

Status Engine::set_note(std::string_view note) {
  if (note.size() > note_capacity_) {
    Arena more(Arena::Mode::kAllocate, buffer());
    const std::size_t capacity = grown(note_capacity_, note.size(), SIZE_MAX);
    char* room = more.take<char>(capacity);
    if (room == nullptr) return more.shortage();
    arena_.absorb(more);
    note_ = room;
    note_capacity_ = capacity;
  }
  if (!note.empty()) std::memmove(note_, note.data(), note.size());  // it may be the old one's end
  note_size_ = note.size();
  return {};
}

}  // namespace pasde::detail
