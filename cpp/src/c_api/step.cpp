// The C calls that step an optimizer and read its progress.
#include "c_api/checks.hpp"
#include "c_api/handle.hpp"

namespace {

using pasde::ErrorCode;
using pasde::Status;
using pasde::c_api::check_size;
using pasde::c_api::checked;
using pasde::detail::null_argument;

// Reasons are only ever added at the end, on both sides.
static_assert(static_cast<int>(pasde::StopReason::kRejected) == PASDE_STOP_REJECTED);
static_assert(static_cast<int>(pasde::Determination::kUnknown) == PASDE_NOT_KNOWN);

// The struct of the first release. This stays as it is when fields are added.
constexpr std::size_t kFirstResultSize = offsetof(pasde_result, generations) + sizeof(uint64_t);

Status check_rows(const char* call, std::size_t points, const double* x, const uint64_t* ids) {
  if (points == 0 || (x != nullptr && ids != nullptr)) return {};
  return null_argument(call, x == nullptr ? "x" : "ids");
}

Status needs_tell(const char* what, std::size_t count) {
  return Status::error(ErrorCode::kInvalidArgument, "run: n_%s is %zu, and %s need ask and tell",
                       what, count, what);
}

}  // namespace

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

pasde_status pasde_reject(pasde_optimizer* optimizer, size_t count, const uint64_t* ids,
                          const double* constraints, pasde_error* error) {
  return checked("reject", error, {{"optimizer", optimizer}},
                 [&] { return optimizer->core.reject(count, ids, constraints); });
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
    if (objective == nullptr) return null_argument("run", "objective");
    const pasde::Options& options = optimizer->core.options();
    if (options.n_constraints > 0) return needs_tell("constraints", options.n_constraints);
    if (options.n_residuals > 0) return needs_tell("residuals", options.n_residuals);
    if (options.n_objectives > 1) return needs_tell("objectives", options.n_objectives);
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
    const pasde_result c{r.x,           r.constraints, describe(r.stop),  static_cast<int>(r.stop),
                         r.value,       r.violation,   r.samples,         r.standard_error,
                         r.evaluations, r.failures,    r.generations,     r.residuals,
                         r.rejections,  r.values,      r.standard_errors, r.front_size};
    const Status status = check_size("pasde_result", size, {kFirstResultSize}, sizeof c);
    if (status.ok()) std::memcpy(result, &c, size);
    return status;
  });
}

pasde_status pasde_front(const pasde_optimizer* optimizer, size_t max_points, double* x,
                         double* values, double* constraints, size_t* count, pasde_error* error) {
  if (count != nullptr) *count = 0;
  return checked("front", error, {{"optimizer", optimizer}, {"count", count}}, [&]() -> Status {
    if (optimizer->core.options().n_objectives == 1) {
      return Status::error(ErrorCode::kInvalidArgument,
                           "front: n_objectives is 1, and only several objectives have one");
    }
    *count = optimizer->core.front(max_points, x, values, constraints);
    if (*count <= max_points) return {};
    return Status::error(ErrorCode::kBufferTooSmall,
                         "front: there are %zu points, but max_points is %zu", *count, max_points);
  });
}

pasde_status pasde_uncertainty(const pasde_optimizer* optimizer, double* deviations,
                               double* covariance, int* determinations, pasde_error* error) {
  return checked("uncertainty", error, {{"optimizer", optimizer}}, [&] {
    // The core only reads what it has written there, and the caller reads it after this call.
    static_assert(sizeof(pasde::Determination) == sizeof(int));
    return optimizer->core.uncertainty(deviations, covariance,
                                       reinterpret_cast<pasde::Determination*>(determinations));
  });
}

pasde_status pasde_get_fit_summary(const pasde_optimizer* optimizer, pasde_fit_summary* summary,
                                   size_t size, pasde_error* error) {
  return checked("get_fit_summary", error, {{"optimizer", optimizer}, {"summary", summary}}, [&] {
    static_assert(static_cast<int>(pasde::FitRemark::kOutlierPulls) == PASDE_FIT_OUTLIER_PULLS);
    pasde::FitSummary found;
    Status status = check_size("pasde_fit_summary", size, {}, sizeof *summary);
    if (status.ok()) status = optimizer->core.fit_summary(found);
    if (status.ok()) {
      *summary = {found.chi_square, found.degrees_of_freedom, found.scatter,
                  static_cast<int>(found.remark), describe(found.remark)};
    }
    return status;
  });
}

pasde_status pasde_fitted_curve(const pasde_optimizer* optimizer, double* jacobian,
                                double* deviations, pasde_error* error) {
  return checked("fitted_curve", error, {{"optimizer", optimizer}},
                 [&] { return optimizer->core.fitted_curve(jacobian, deviations); });
}
