// The C interface: checks what C's types cannot, converts, and calls Optimizer.
#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>
#include <initializer_list>
#include <memory>
#include <new>
#include <utility>

#include "pasde/optimizer.hpp"
#include "pasde/pasde.h"

// Failed evaluations are NaN, which such a build would take for numbers.
#if defined(__FAST_MATH__) || __FINITE_MATH_ONLY__
#error "pasde needs IEEE arithmetic: compile it with -fno-fast-math -ffp-contract=off"
#endif

namespace {

struct Free {
  void operator()(void* block) const { std::free(block); }
};
template <class T>
using Block = std::unique_ptr<T, Free>;

}  // namespace

struct pasde_optimizer {
  pasde::Optimizer core;
  Block<pasde_variable> variables;  // for pasde_get_options
};

namespace {

using pasde::ErrorCode;
using pasde::Optimizer;
using pasde::Status;

// The last of each enumeration. Values are only ever added at the end, on both sides.
static_assert(static_cast<int>(ErrorCode::kNewerCheckpoint) == PASDE_NEWER_CHECKPOINT);
static_assert(static_cast<int>(pasde::VariableKind::kChoice) == PASDE_CHOICE);
static_assert(static_cast<int>(pasde::MethodKind::kPaper) == PASDE_METHOD_PAPER);
static_assert(static_cast<int>(pasde::Strategy::kRand2) == PASDE_RAND_2);
static_assert(static_cast<int>(pasde::KernelSet::kAvx512) == PASDE_KERNELS_AVX512);
static_assert(static_cast<int>(pasde::StopReason::kAllFailed) == PASDE_STOP_ALL_FAILED);

// The structs of the first release. These stay as they are when fields are added.
constexpr std::size_t kFirstOptionsSize = offsetof(pasde_options, paper_epsilon) + sizeof(double);
constexpr std::size_t kFirstResultSize = offsetof(pasde_result, generations) + sizeof(uint64_t);

// Runs `call` unless one of the named pointers is null, and reports as C expects.
template <class Call>
pasde_status checked(const char* name, pasde_error* error,
                     std::initializer_list<std::pair<const char*, const void*>> needed, Call call) {
  const auto* null = std::find_if(needed.begin(), needed.end(),
                                  [](const auto& named) { return named.second == nullptr; });
  const Status status = null == needed.end() ? call()
                                             : Status::error(ErrorCode::kInvalidArgument,
                                                             "%s: %s is null", name, null->first);
  static_assert(sizeof(Status) <= sizeof(pasde_error));
  if (error != nullptr) {
    std::memcpy(error->message, status.message(), std::strlen(status.message()) + 1);
  }
  return static_cast<pasde_status>(status.code());
}

Status check_enum(const char* name, int value, int last) {
  if (value >= 0 && value <= last) return {};
  return Status::error(ErrorCode::kInvalidArgument, "%s is %d, but must be from 0 to %d", name,
                       value, last);
}

Status check_size(const char* type, std::size_t size, std::size_t first, std::size_t current) {
  if (size >= first && size <= current) return {};
  return Status::error(ErrorCode::kInvalidArgument,
                       "the size of %s is given as %zu, but is %zu in this library: it was not "
                       "set, or comes from the header of a newer release",
                       type, size, current);
}

Status out_of_memory() { return Status::error(ErrorCode::kOutOfMemory, "out of memory"); }

template <class T>
Block<T> allocate(std::size_t count) {
  return Block<T>(static_cast<T*>(std::calloc(std::max<std::size_t>(count, 1), sizeof(T))));
}

// The one list of fields that correspond, for both directions.
template <class C, class Cpp, class Pair>
void pair_fields(C& c, Cpp& cpp, Pair pair) {
  pair(c.dimension, cpp.dimension);
  pair(c.x0, cpp.x0);
  pair(c.x0_count, cpp.x0_count);
  pair(c.n_constraints, cpp.n_constraints);
  pair(c.budget, cpp.budget);
  pair(c.seed, cpp.seed);
  pair(c.target, cpp.target);
  pair(c.maximize, cpp.maximize);
  pair(c.asynchronous, cpp.asynchronous);
  pair(c.noisy, cpp.noisy);
  pair(c.kernels, cpp.kernels);
  pair(c.batch_size, cpp.batch_size);
  pair(c.max_pending, cpp.max_pending);
  pair(c.max_remembered, cpp.max_remembered);
  pair(c.method, cpp.method);
  pair(c.anchored_model, cpp.anchored.model);
  pair(c.anchored_population, cpp.anchored.population);
  pair(c.paper_population, cpp.paper.population);
  pair(c.paper_generations, cpp.paper.generations);
  pair(c.paper_levels, cpp.paper.levels);
  pair(c.paper_archive_size, cpp.paper.archive_size);
  pair(c.paper_population_improvement, cpp.paper.population_improvement);
  pair(c.paper_adaptive_mutation, cpp.paper.adaptive_mutation);
  pair(c.paper_archive_selection, cpp.paper.archive_selection);
  pair(c.paper_strategy, cpp.paper.strategy);
  pair(c.paper_count_levels_from_best, cpp.paper.count_levels_from_best);
  pair(c.paper_evaluate_mutants, cpp.paper.evaluate_mutants);
  pair(c.paper_f, cpp.paper.f);
  pair(c.paper_cr, cpp.paper.cr);
  pair(c.paper_p_best, cpp.paper.p_best);
  pair(c.paper_lambda, cpp.paper.lambda);
  pair(c.paper_mu, cpp.paper.mu);
  pair(c.paper_sigma, cpp.paper.sigma);
  pair(c.paper_eta, cpp.paper.eta);
  pair(c.paper_epsilon, cpp.paper.epsilon);
}

template <class To, class From>
void assign(To& to, From from) {
  to = static_cast<To>(from);
}

pasde_options to_c(const pasde::Options& options, const pasde_variable* variables) {
  pasde_options c{};
  pair_fields(c, options, [](auto& to, auto from) { assign(to, from); });
  c.variables = variables;
  return c;
}

// Writes as much as the caller's release knows of.
Status hand_over(pasde_options options, pasde_options* out, std::size_t size) {
  options.size = size;
  const Status status = check_size("pasde_options", size, kFirstOptionsSize, sizeof options);
  if (status.ok()) std::memcpy(out, &options, size);
  return status;
}

Status from_c(const pasde_options* given, pasde::Options& options,
              Block<pasde::Variable>& variables) {
  pasde_options c = to_c({}, nullptr);
  const Status size = check_size("pasde_options", given->size, kFirstOptionsSize, sizeof c);
  if (!size.ok()) return size;
  std::memcpy(&c, given, given->size);
  for (const Status& status : {check_enum("method", c.method, PASDE_METHOD_PAPER),
                               check_enum("paper_strategy", c.paper_strategy, PASDE_RAND_2),
                               check_enum("kernels", c.kernels, PASDE_KERNELS_AVX512)}) {
    if (!status.ok()) return status;
  }
  pair_fields(c, options, [](auto from, auto& to) { assign(to, from); });
  if (c.variables == nullptr || c.dimension > pasde::limits::kDimension) return {};  // refused next
  variables = allocate<pasde::Variable>(c.dimension);
  if (variables == nullptr) return out_of_memory();
  for (std::size_t i = 0; i < c.dimension; ++i) {
    const auto [low, high, kind, log] = c.variables[i];
    if (kind < PASDE_REAL || kind > PASDE_CHOICE) {
      return Status::error(ErrorCode::kInvalidArgument,
                           "variable %zu has kind %d, which is unknown", i, kind);
    }
    variables.get()[i] = {low, high, static_cast<pasde::VariableKind>(kind), log != 0};
  }
  options.variables = variables.get();
  return {};
}

Status wrap(Optimizer core, pasde_optimizer** out) {
  auto handle = allocate<pasde_optimizer>(1);
  const std::size_t dimension = core.dimension();
  auto variables = allocate<pasde_variable>(dimension);
  if (handle == nullptr || variables == nullptr) return out_of_memory();
  for (std::size_t i = 0; i < dimension; ++i) {
    const auto [low, high, kind, log] = core.options().variables[i];
    variables.get()[i] = {low, high, static_cast<int>(kind), static_cast<int>(log)};
  }
  *out = new (handle.release()) pasde_optimizer{std::move(core), std::move(variables)};
  return {};
}

Status check_rows(const char* call, std::size_t points, const double* x, const uint64_t* ids) {
  if (points == 0 || (x != nullptr && ids != nullptr)) return {};
  return Status::error(ErrorCode::kInvalidArgument, "%s: %s is null", call,
                       x == nullptr ? "x" : "ids");
}

}  // namespace

const char* pasde_version() { return PASDE_VERSION; }

const char* pasde_status_text(pasde_status status) {
  static constexpr std::array<const char*, PASDE_NEWER_CHECKPOINT + 1> kTexts{
      "success",
      "an argument is invalid",
      "a size is past its limit",
      "out of memory",
      "an id is not pending",
      "the buffer is too small",
      "not a pasde checkpoint",
      "the checkpoint is truncated",
      "the checkpoint is damaged",
      "the checkpoint is from a newer pasde"};
  const auto index = static_cast<std::size_t>(status);
  return index < kTexts.size() ? kTexts[index] : "unknown status";
}

pasde_status pasde_init_options(pasde_options* options, size_t size, pasde_error* error) {
  return checked("init_options", error, {{"options", options}}, [&] {
    if (size >= sizeof options->size) options->size = size;  // so that create sees a mismatch too
    return hand_over(to_c({}, nullptr), options, size);
  });
}

pasde_status pasde_memory_needed(const pasde_options* options, size_t* bytes, pasde_error* error) {
  return checked("memory_needed", error, {{"options", options}, {"bytes", bytes}}, [&] {
    pasde::Options converted;
    Block<pasde::Variable> variables;
    Status status = from_c(options, converted, variables);
    if (status.ok()) status = Optimizer::memory_needed(converted, *bytes);
    if (status.ok())
      *bytes += sizeof(pasde_optimizer) + (converted.dimension * sizeof(pasde_variable));
    return status;
  });
}

pasde_status pasde_create(const pasde_options* options, pasde_optimizer** out, pasde_error* error) {
  if (out != nullptr) *out = nullptr;
  return checked("create", error, {{"options", options}, {"out", out}}, [&] {
    pasde::Options converted;
    Block<pasde::Variable> variables;
    Optimizer core;
    Status status = from_c(options, converted, variables);
    if (status.ok()) status = Optimizer::create(converted, core);
    variables.reset();  // before wrap allocates, so that the peak is what memory_needed says
    return status.ok() ? wrap(std::move(core), out) : status;
  });
}

void pasde_destroy(pasde_optimizer* optimizer) {
  if (optimizer == nullptr) return;
  std::destroy_at(optimizer);
  std::free(optimizer);
}

pasde_status pasde_ask(pasde_optimizer* optimizer, size_t max_points, double* x, uint64_t* ids,
                       size_t* count, pasde_error* error) {
  if (count != nullptr) *count = 0;
  return checked("ask", error, {{"optimizer", optimizer}, {"count", count}}, [&] {
    *count = optimizer->core.ask(max_points, x, ids);
    return check_rows("ask", max_points, x, ids);
  });
}

pasde_status pasde_tell(pasde_optimizer* optimizer, size_t count, const uint64_t* ids,
                        const double* values, const double* constraints, pasde_error* error) {
  return checked("tell", error, {{"optimizer", optimizer}},
                 [&] { return optimizer->core.tell(count, ids, values, constraints); });
}

pasde_status pasde_cancel(pasde_optimizer* optimizer, size_t count, const uint64_t* ids,
                          pasde_error* error) {
  return checked("cancel", error, {{"optimizer", optimizer}},
                 [&] { return optimizer->core.cancel(count, ids); });
}

pasde_status pasde_add(pasde_optimizer* optimizer, size_t count, const double* x,
                       const double* values, const double* constraints, pasde_error* error) {
  return checked("add", error, {{"optimizer", optimizer}},
                 [&] { return optimizer->core.add(count, x, values, constraints); });
}

pasde_status pasde_extend(pasde_optimizer* optimizer, uint64_t evaluations, pasde_error* error) {
  return checked("extend", error, {{"optimizer", optimizer}},
                 [&] { return optimizer->core.extend(evaluations); });
}

pasde_status pasde_reserve(pasde_optimizer* optimizer, size_t points, pasde_error* error) {
  return checked("reserve", error, {{"optimizer", optimizer}},
                 [&] { return optimizer->core.reserve(points); });
}

pasde_status pasde_run(pasde_optimizer* optimizer, pasde_objective objective, void* data,
                       uint64_t max_evaluations, uint64_t* made, pasde_error* error) {
  if (made != nullptr) *made = 0;
  return checked("run", error, {{"optimizer", optimizer}}, [&]() -> Status {
    if (objective == nullptr) {
      return Status::error(ErrorCode::kInvalidArgument, "run: objective is null");
    }
    if (const std::size_t count = optimizer->core.options().n_constraints; count > 0) {
      return Status::error(ErrorCode::kInvalidArgument,
                           "run: n_constraints is %zu, and constraints need ask and tell", count);
    }
    const std::uint64_t count = optimizer->core.run(objective, data, max_evaluations);
    if (made != nullptr) *made = count;
    return {};
  });
}

int pasde_done(const pasde_optimizer* optimizer) {
  return optimizer == nullptr || optimizer->core.done() ? 1 : 0;
}

size_t pasde_dimension(const pasde_optimizer* optimizer) {
  return optimizer == nullptr ? 0 : optimizer->core.dimension();
}

uint64_t pasde_ready(const pasde_optimizer* optimizer) {
  return optimizer == nullptr ? 0 : optimizer->core.ready();
}

size_t pasde_pending_count(const pasde_optimizer* optimizer) {
  return optimizer == nullptr ? 0 : optimizer->core.pending_count();
}

size_t pasde_checkpoint_size(const pasde_optimizer* optimizer) {
  return optimizer == nullptr ? 0 : optimizer->core.checkpoint_size();
}

pasde_status pasde_pending(const pasde_optimizer* optimizer, size_t max_points, double* x,
                           uint64_t* ids, size_t* count, pasde_error* error) {
  return checked("pending", error, {{"optimizer", optimizer}, {"count", count}}, [&] {
    *count = optimizer->core.pending_count();
    if (*count > max_points) {
      return Status::error(ErrorCode::kBufferTooSmall,
                           "pending: there are %zu points, but max_points is %zu", *count,
                           max_points);
    }
    const Status status = check_rows("pending", *count, x, ids);
    if (status.ok()) optimizer->core.pending(x, ids);
    return status;
  });
}

pasde_status pasde_get_result(const pasde_optimizer* optimizer, pasde_result* result, size_t size,
                              pasde_error* error) {
  return checked("get_result", error, {{"optimizer", optimizer}, {"result", result}}, [&] {
    const pasde::Result r = optimizer->core.result();
    const pasde_result c{r.x,           r.constraints, describe(r.stop), static_cast<int>(r.stop),
                         r.value,       r.violation,   r.samples,        r.standard_error,
                         r.evaluations, r.failures,    r.generations};
    const Status status = check_size("pasde_result", size, kFirstResultSize, sizeof c);
    if (status.ok()) std::memcpy(result, &c, size);
    return status;
  });
}

pasde_status pasde_get_options(const pasde_optimizer* optimizer, pasde_options* options,
                               size_t size, pasde_error* error) {
  return checked("get_options", error, {{"optimizer", optimizer}, {"options", options}}, [&] {
    return hand_over(to_c(optimizer->core.options(), optimizer->variables.get()), options, size);
  });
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
    status = Optimizer::load(buffer, size, core,
                             max_memory == 0 ? pasde::limits::kMemoryBytes : max_memory,
                             static_cast<pasde::KernelSet>(kernels));
    return status.ok() ? wrap(std::move(core), out) : status;
  });
}

pasde_status pasde_set_note(pasde_optimizer* optimizer, const void* note, size_t size,
                            pasde_error* error) {
  if (size == 0) note = "";
  return checked("set_note", error, {{"optimizer", optimizer}, {"note", note}}, [&] {
    if (size > std::min<std::uint64_t>(pasde::limits::kMemoryBytes, SIZE_MAX / 2)) {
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
