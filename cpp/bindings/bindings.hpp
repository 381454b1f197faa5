// Conversion between Python and the core. The typed interface is in python/pasde.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <limits>
#include <stdexcept>

#include "pasde/optimizer.hpp"

namespace pasde::python {

namespace py = pybind11;

using Reals = py::array_t<double, py::array::c_style>;
using Ids = py::array_t<std::int64_t, py::array::c_style>;

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

// Whether an evaluation gives only its value.
inline bool takes_one_number(const Options& options) {
  return options.n_constraints + options.n_residuals == 0 && options.n_objectives == 1;
}

struct MemoryError : py::builtin_exception {
  using builtin_exception::builtin_exception;
  void set_error() const override { py::set_error(PyExc_MemoryError, what()); }
};

// It does not need the GIL.
inline void raise_unless_ok(const Status& status) {
  if (status.code() == ErrorCode::kOutOfMemory) throw MemoryError(status.message());
  if (!status.ok()) throw py::value_error(status.message());
}

// The GIL keeps threads apart, except during a compiled run, which lets go of it and sets `busy`.
class Handle {
 public:
  Optimizer& get() {
    if (busy) throw std::runtime_error("the optimizer is busy with a compiled run");
    if (!optimizer) throw std::runtime_error("the optimizer was never set up");
    return optimizer;
  }

  Optimizer optimizer;
  bool busy = false;
};

void bind_options(py::module_& module, py::class_<Handle>& optimizer);
void bind_step(py::class_<Handle>& optimizer);
void bind_quick_step(py::class_<Handle>& optimizer);
void bind_state(py::class_<Handle>& optimizer);
void bind_journal(py::class_<Handle>& optimizer);
void bind_compiled(py::module_& module, py::class_<Handle>& optimizer);

}  // namespace pasde::python
