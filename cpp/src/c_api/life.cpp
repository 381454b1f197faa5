// The C calls that make, save, load and destroy an optimizer.
#include <algorithm>
#include <array>
#include <cstring>
#include <memory>
#include <new>
#include <utility>

#include "c_api/checks.hpp"
#include "c_api/handle.hpp"
#include "c_api/options.hpp"

namespace pasde::c_api {
namespace {

using detail::Arena;
using detail::Buffer;
using detail::Engine;

// The memory query converts so many variables on the stack.
constexpr std::size_t kVariablesOnStack = 64;

struct HandleMemory {
  HandleMemory(Arena& arena, const Options& options)
      : handle(arena.take<pasde_optimizer>(1)),
        variables(arena.take<pasde_variable>(options.dimension)),
        steps(arena.take<double>(options.dimension)),
        priors(options.priors == nullptr ? nullptr : arena.take<pasde_prior>(options.dimension)) {}

  void* handle;
  pasde_variable* variables;
  double* steps;
  pasde_prior* priors;
};

Status wrap(Optimizer core, pasde_optimizer** out) {
  Buffer* buffer = detail::engine_of(core).buffer();
  const Options& options = core.options();
  Arena counted(Arena::Mode::kCount, buffer);
  HandleMemory{counted, options};
  if (buffer != nullptr && !buffer->has_room(counted.bytes())) return counted.shortage();
  Arena arena(Arena::Mode::kAllocate, buffer);
  const auto [handle, variables, steps, priors] = HandleMemory(arena, options);
  if (!arena.live()) return arena.shortage();
  for (std::size_t i = 0; i < options.dimension; ++i) {
    const auto [low, high, kind, log, step] = options.variables[i];
    variables[i] = {low, high, static_cast<int>(kind), static_cast<int>(log)};
    steps[i] = step;
    if (priors != nullptr) priors[i] = {options.priors[i].mean, options.priors[i].sd};
  }
  *out = new (handle) pasde_optimizer{std::move(core), variables, steps, priors,
                                      Arena(Arena::Mode::kAllocate, buffer)};
  (*out)->arena.absorb(arena);
  return {};
}

// What it borrows is given back before wrap takes more, so the peak is what memory_needed says.
Status create_engine(const pasde_options* options, Buffer* buffer, Engine*& engine) {
  Arena borrowed(Arena::Mode::kAllocate, buffer, Buffer::End::kBorrowed);
  Options converted;
  if (const Status status = from_c(options, converted, borrowed); !status.ok()) return status;
  return Engine::create(converted, limits::kMemoryBytes, engine, buffer);
}

Status create(const pasde_options* options, Buffer* buffer, pasde_optimizer** out) {
  Engine* engine = nullptr;
  const Status status = create_engine(options, buffer, engine);
  return status.ok() ? wrap(detail::optimizer_of(engine), out) : status;
}

Status memory_needed(const pasde_options* options, std::size_t& bytes) {
  std::array<char, Buffer::overhead() + (kVariablesOnStack * (sizeof(Variable) + sizeof(Prior)))>
      stack;
  Buffer* buffer = nullptr;
  Status status;
  if (options->size >= offsetof(pasde_options, x0) && options->dimension <= kVariablesOnStack) {
    status = Buffer::place_in(stack.data(), stack.size(), {}, buffer);
  }
  Arena borrowed(Arena::Mode::kAllocate, buffer);
  Options converted;
  if (status.ok()) status = from_c(options, converted, borrowed);
  if (status.ok()) status = Optimizer::memory_needed(converted, bytes);
  if (!status.ok()) return status;
  Arena counted(Arena::Mode::kCount);
  HandleMemory{counted, converted};
  bytes += counted.bytes();
  return {};
}

}  // namespace
}  // namespace pasde::c_api

using namespace pasde;  // the C functions are global
using namespace pasde::c_api;

pasde_status pasde_init_options(pasde_options* options, size_t size, pasde_error* error) {
  return checked("init_options", error, {{"options", options}}, [&] {
    if (size >= sizeof options->size) options->size = size;  // so that create sees a mismatch too
    return hand_over(to_c({}, nullptr), options, size);
  });
}

pasde_status pasde_memory_needed(const pasde_options* options, size_t* bytes, pasde_error* error) {
  return checked("memory_needed", error, {{"options", options}, {"bytes", bytes}},
                 [&] { return memory_needed(options, *bytes); });
}

pasde_status pasde_create(const pasde_options* options, pasde_optimizer** out, pasde_error* error) {
  if (out != nullptr) *out = nullptr;
  return checked("create", error, {{"options", options}, {"out", out}},
                 [&] { return create(options, nullptr, out); });
}

pasde_status pasde_create_in(const pasde_options* options, void* memory, size_t capacity,
                             pasde_optimizer** out, pasde_error* error) {
  if (out != nullptr) *out = nullptr;
  return checked("create_in", error, {{"options", options}, {"memory", memory}, {"out", out}}, [&] {
    pasde_options c = to_c({}, nullptr);  // the caller's may be shorter, which from_c checks
    std::memcpy(&c, options, std::min(options->size, sizeof c));
    Buffer* buffer = nullptr;
    const Status status = Buffer::place_in(memory, capacity,
                                           {{"options", options},
                                            {"variables", c.variables},
                                            {"x0", c.x0},
                                            {"steps", c.steps},
                                            {"priors", c.priors}},
                                           buffer);
    return status.ok() ? create(options, buffer, out) : status;
  });
}

pasde_status pasde_load_in(const void* checkpoint, size_t size, void* memory, size_t capacity,
                           pasde_optimizer** out, pasde_error* error) {
  if (out != nullptr) *out = nullptr;
  return checked("load_in", error, {{"memory", memory}, {"out", out}}, [&] {
    Optimizer core;
    const Status status = Optimizer::load_in(checkpoint, size, memory, capacity, core);
    return status.ok() ? wrap(std::move(core), out) : status;
  });
}

size_t pasde_capacity_needed(const pasde_optimizer* optimizer) {
  return optimizer == nullptr ? 0 : optimizer->core.capacity_needed();
}

void pasde_destroy(pasde_optimizer* optimizer) {
  if (optimizer == nullptr || optimizer->arena.buffer() != nullptr) return;
  Arena home(Arena::Mode::kAllocate);  // the handle lies in its own arena
  home.absorb(optimizer->arena);
  std::destroy_at(optimizer);
}

pasde_status pasde_get_options(const pasde_optimizer* optimizer, pasde_options* options,
                               size_t size, pasde_error* error) {
  return checked("get_options", error, {{"optimizer", optimizer}, {"options", options}}, [&] {
    const Options& in_force = optimizer->core.options();
    pasde_options c = to_c(in_force, optimizer->variables);
    c.priors = optimizer->priors;
    // Null where it can be, as callers may go on to put other variables in.
    const double* steps = optimizer->steps;
    if (std::any_of(steps, steps + c.dimension, [](double s) { return s != 0.0; })) c.steps = steps;
    return hand_over(c, options, size);
  });
}

size_t pasde_checkpoint_size(const pasde_optimizer* optimizer) {
  return optimizer == nullptr ? 0 : optimizer->core.checkpoint_size();
}

pasde_status pasde_save(const pasde_optimizer* optimizer, void* buffer, size_t capacity,
                        size_t* size, pasde_error* error) {
  return checked("save", error, {{"optimizer", optimizer}, {"size", size}}, [&] {
    const Status status = optimizer->core.save(buffer, capacity, *size);
    if (!status.ok()) *size = optimizer->core.checkpoint_size();
    return status;
  });
}

pasde_status pasde_load(const void* buffer, size_t size, uint64_t max_memory, int kernels,
                        pasde_optimizer** out, pasde_error* error) {
  if (out != nullptr) *out = nullptr;
  return checked("load", error, {{"out", out}}, [&] {
    Status status = check_enum("kernels", kernels, PASDE_KERNELS_AVX512);
    if (!status.ok()) return status;
    Optimizer core;
    status =
        Optimizer::load(buffer, size, core, max_memory == 0 ? limits::kMemoryBytes : max_memory,
                        static_cast<KernelSet>(kernels));
    return status.ok() ? wrap(std::move(core), out) : status;
  });
}

pasde_status pasde_set_note(pasde_optimizer* optimizer, const void* note, size_t size,
                            pasde_error* error) {
  if (size == 0) note = "";
  return checked("set_note", error, {{"optimizer", optimizer}, {"note", note}}, [&] {
    if (size > std::min<std::uint64_t>(limits::kMemoryBytes, SIZE_MAX / 2)) {
      return Status::error(ErrorCode::kTooLarge, "set_note: size is %zu, over the limit", size);
    }
    return optimizer->core.set_note({static_cast<const char*>(note), size});
  });
}

pasde_status pasde_get_note(const pasde_optimizer* optimizer, const void** note, size_t* size,
                            pasde_error* error) {
  return checked("get_note", error, {{"optimizer", optimizer}, {"note", note}, {"size", size}},
                 [&] {
                   const std::string_view bytes = optimizer->core.note();
                   *note = bytes.empty() ? "" : bytes.data();
                   *size = bytes.size();
                   return Status{};
                 });
}
