#include "pasde/optimizer.hpp"

#include <utility>

#include "run/checkpoint/checkpoint.hpp"
#include "run/engine.hpp"
#include "support/parts.hpp"

namespace pasde {

using detail::Buffer;
using detail::Engine;

namespace {

Status require_fit(const char* call, const Options& options) {
  if (options.n_residuals > 0) return {};
  return Status::error(ErrorCode::kInvalidArgument,
                       "%s: n_residuals is 0, and only residuals can give one", call);
}

}  // namespace

const char* describe(StopReason reason) noexcept {
  if constexpr (!detail::built_with("texts")) return "";
  switch (reason) {
    case StopReason::kBudget:
      return "The budget of evaluations is spent.";
    case StopReason::kGenerations:
      return "The last generation is complete.";
    case StopReason::kTarget:
      return "The target was reached.";
    case StopReason::kExhausted:
      return "The space is exhausted: every point in it has been evaluated.";
    case StopReason::kFlat:
      return "The objective was flat: every evaluation gave the same value.";
    case StopReason::kAllFailed:
      return "No evaluation succeeded.";
    case StopReason::kStalled:
      return "The search has stalled: its patience ran out without a gain.";
    case StopReason::kRejected:
      return "The search gave up, as the constraints kept rejecting its points.";
    case StopReason::kRunning:
      break;
  }
  return "The run is not finished.";
}

Engine& detail::engine_of(const Optimizer& optimizer) noexcept { return *optimizer.engine_; }
Optimizer detail::optimizer_of(Engine* engine) noexcept { return Optimizer(engine); }

Optimizer::Optimizer(Engine* engine) noexcept
    : engine_(engine), on_heap_(engine != nullptr && engine->buffer() == nullptr) {}

Optimizer::Optimizer(Optimizer&& other) noexcept
    : engine_(std::exchange(other.engine_, nullptr)), on_heap_(other.on_heap_) {}

Optimizer& Optimizer::operator=(Optimizer&& other) noexcept {
  Optimizer taken(std::move(other));
  std::swap(engine_, taken.engine_);
  std::swap(on_heap_, taken.on_heap_);
  return *this;
}

// A caller's buffer may be gone by now, or hold another optimizer.
Optimizer::~Optimizer() {
  if (on_heap_) Engine::destroy(engine_);
}

Status Optimizer::create(const Options& options, Optimizer& out) noexcept {
  Engine* engine = nullptr;
  const Status status = Engine::create(options, limits::kMemoryBytes, engine);
  if (status.ok()) out = Optimizer(engine);
  return status;
}

Status Optimizer::create_in(const Options& options, void* memory, std::size_t capacity,
                            Optimizer& out) noexcept {
  Buffer* buffer = nullptr;
  Engine* engine = nullptr;
  Status status = Buffer::place_in(memory, capacity,
                                   {{"options", &options},
                                    {"variables", options.variables},
                                    {"x0", options.x0},
                                    {"priors", options.priors}},
                                   buffer);
  if (status.ok()) status = Engine::create(options, limits::kMemoryBytes, engine, buffer);
  if (status.ok()) out = Optimizer(engine);
  return status;
}

Status Optimizer::load_in(const void* checkpoint, std::size_t size, void* memory,
                          std::size_t capacity, Optimizer& out) noexcept {
  if (checkpoint == nullptr && size > 0) return detail::null_argument("load_in", "checkpoint");
  Buffer* buffer = nullptr;
  Engine* engine = nullptr;
  Status status = Buffer::place_in(memory, capacity, {{"checkpoint", checkpoint, size}}, buffer);
  if (!status.ok()) return status;
  status =
      detail::read_checkpoint(static_cast<const unsigned char*>(checkpoint), size,
                              limits::kMemoryBytes, KernelSet::kFastest, engine, nullptr, buffer);
  if (status.ok()) out = Optimizer(engine);
  return status;
}

std::size_t Optimizer::capacity_needed() const noexcept {
  return on_heap_ ? 0 : std::min<std::uint64_t>(engine_->buffer()->needed(), SIZE_MAX);
}

Status Optimizer::memory_needed(const Options& options, std::size_t& bytes) noexcept {
  Options filled = options;
  std::uint64_t needed = 0;
  const Status status = Engine::measure(filled, limits::kMemoryBytes, needed);
  if (status.ok()) bytes = needed;
  return status;
}

std::size_t Optimizer::ask(std::size_t max_points, double* x, std::uint64_t* ids) noexcept {
  return x == nullptr || ids == nullptr ? 0 : engine_->ask(max_points, x, ids);
}

Status Optimizer::tell(std::size_t count, const std::uint64_t* ids, const double* values,
                       const double* constraints) noexcept {
  return engine_->tell(count, ids, values, constraints);
}

Status Optimizer::reject(std::size_t count, const std::uint64_t* ids,
                         const double* constraints) noexcept {
  return engine_->reject(count, ids, constraints);
}

Status Optimizer::cancel(std::size_t count, const std::uint64_t* ids) noexcept {
  return engine_->cancel(count, ids);
}

Status Optimizer::add(std::size_t count, const double* x, const double* values,
                      const double* constraints) noexcept {
  return engine_->add(count, x, values, constraints);
}

Status Optimizer::extend(std::uint64_t evaluations) noexcept {
  return engine_->extend(evaluations);
}

std::uint64_t Optimizer::run(Objective objective, void* data,
                             std::uint64_t max_evaluations) noexcept {
  return engine_->run(objective, data, max_evaluations);
}

bool Optimizer::done() const noexcept { return engine_->stop_reason() != StopReason::kRunning; }
Result Optimizer::result() const noexcept { return engine_->result(); }
const Options& Optimizer::options() const noexcept { return engine_->options(); }
std::uint64_t Optimizer::ready() const noexcept { return engine_->ready(); }
std::size_t Optimizer::pending_count() const noexcept { return engine_->slots().pending(); }
void Optimizer::pending(double* x, std::uint64_t* ids) const noexcept { engine_->pending(x, ids); }
Status Optimizer::reserve(std::size_t points) noexcept { return engine_->reserve(points); }
Status Optimizer::set_note(std::string_view note) noexcept { return engine_->set_note(note); }
std::string_view Optimizer::note() const noexcept { return engine_->note(); }

std::size_t Optimizer::front(std::size_t max_points, double* x, double* values,
                             double* constraints) const noexcept {
  return engine_->recommender().front(max_points, x, values, constraints);
}

Status Optimizer::uncertainty(double* deviations, double* covariance,
                              Determination* determinations) const noexcept {
  if (const Status status = require_fit("uncertainty", options()); !status.ok()) return status;
  if (deviations == nullptr) return detail::null_argument("uncertainty", "deviations");
  if (covariance == nullptr) return detail::null_argument("uncertainty", "covariance");
  if (determinations == nullptr) return detail::null_argument("uncertainty", "determinations");
  engine_->uncertainty().write(deviations, covariance, determinations);
  return {};
}

Status Optimizer::fit_summary(FitSummary& summary) const noexcept {
  const Status status = require_fit("fit_summary", options());
  if (status.ok()) summary = engine_->uncertainty().summary();
  return status;
}

Status Optimizer::fitted_curve(double* jacobian, double* deviations) const noexcept {
  const Status status = require_fit("fitted_curve", options());
  if (status.ok()) engine_->uncertainty().write_curve(jacobian, deviations);
  return status;
}

std::size_t Optimizer::checkpoint_size() const noexcept {
  return detail::checkpoint_size(*engine_);
}

Status Optimizer::save(void* buffer, std::size_t capacity, std::size_t& written) const noexcept {
  const std::size_t size = checkpoint_size();
  if (buffer == nullptr || capacity < size) {
    return Status::error(ErrorCode::kBufferTooSmall,
                         "the checkpoint needs %zu bytes, but the buffer has %zu", size,
                         buffer == nullptr ? 0 : capacity);
  }
  detail::write_checkpoint(*engine_, static_cast<unsigned char*>(buffer), size);
  written = size;
  return {};
}

Status Optimizer::load(const void* buffer, std::size_t size, Optimizer& out,
                       std::uint64_t max_memory, KernelSet kernels) noexcept {
  if (buffer == nullptr && size > 0) return detail::null_argument("load", "buffer");
  Engine* engine = nullptr;
  const Status status = detail::read_checkpoint(static_cast<const unsigned char*>(buffer), size,
                                                max_memory, kernels, engine);
  if (status.ok()) out = Optimizer(engine);
  return status;
}

}  // namespace pasde
