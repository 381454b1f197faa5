#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "bindings.hpp"

namespace pasde::python {

// Calls a compiled objective of the user's, which may raise. An exception cannot pass through C, so
// ctypes, cffi, numba and Cython hand it to sys.unraisablehook and return 0 or garbage. Our hook
// passes it on to `blame`, which finds the call by its thread.
// The GIL must be held to make and destroy it, for `blame` and for `without_the_gil`.
class Guard {
 public:
  // NOLINTBEGIN(performance-no-int-to-ptr): Python has only the addresses.
  // With `tolerant`, an exception is a failed evaluation, unless it is one like SystemExit.
  Guard(std::uintptr_t function, std::uintptr_t data, bool tolerant)
      : objective_(reinterpret_cast<Objective>(function)),
        data_(reinterpret_cast<void*>(data)),
        tolerant_(tolerant) {}
  // NOLINTEND(performance-no-int-to-ptr)

  // False if this thread is in no guarded call.
  static bool blame(const py::object& error) {
    if (raised_ != nullptr) *raised_ = error;
    return raised_ != nullptr;
  }

  // Nothing if it raised and that ends the run. Many threads may call at once, each with its state.
  std::optional<double> call(const double* x, std::size_t n, const PyThreadState* thread) {
    py::object raised;
    py::object* const outer = std::exchange(raised_, &raised);
    const double value = objective_(x, n, data_);
    if (raised || holds_exception(thread)) return after_exception(outer, value);
    raised_ = outer;
    return value;
  }

  // As an Objective for the thread that made the guard. The core lends its own points, and numba
  // and ctypes ignore const.
  static double on_a_copy(const double* x, std::size_t n, void* guard) {
    auto& self = *static_cast<Guard*>(guard);
    self.copy_.resize(n);
    std::copy_n(x, n, self.copy_.data());
    return self.call(self.copy_.data(), n, self.thread_).value_or(kNaN);
  }

  // A `trusted` function neither raises nor writes to its point, so it needs no guard.
  std::uint64_t run(Optimizer& optimizer, std::uint64_t count, bool trusted) {
    return optimizer.run(trusted ? objective_ : on_a_copy, trusted ? data_ : this, count);
  }

  [[nodiscard]] bool halted() const { return halted_; }

  // Does the work, and then raises what ended it, if anything did.
  template <class Work>
  auto without_the_gil(Work work) {
    const auto result = [&] {
      const py::gil_scoped_release unlocked;
      return work();
    }();
    if (!halted_) return result;
    py::set_error(py::type::handle_of(error_), error_);
    throw py::error_already_set();
  }

 private:
  // A Cython function with an `except` clause leaves its exception in the thread's state. Only
  // this thread writes there, so a look needs no GIL.
  static bool holds_exception(const PyThreadState* thread) {
#if PY_VERSION_HEX < 0x030C0000
    return thread->curexc_type != nullptr;
#else
    return thread->current_exception != nullptr;
#endif
  }

  // Out of line, as it would slow down the usual call.
  [[gnu::noinline]] std::optional<double> after_exception(py::object* outer, double value) {
    const py::gil_scoped_acquire locked;
    // A callback that returns NaN on an exception, as with cffi's `error=`, asks for a failure.
    const bool asks_for_failure = PyErr_Occurred() == nullptr && std::isnan(value);
    if (PyErr_Occurred() != nullptr) PyErr_WriteUnraisable(py::str("a compiled objective").ptr());
    const py::object error = std::move(*std::exchange(raised_, outer));
    if (!error || asks_for_failure) return kNaN;
    if (tolerant_ && PyErr_GivenExceptionMatches(error.ptr(), PyExc_Exception) != 0) return kNaN;
    if (!halted_.exchange(true)) error_ = error;
    return std::nullopt;
  }

  static inline thread_local py::object* raised_ = nullptr;  // by this thread's present call

  Objective objective_;
  void* data_;
  bool tolerant_;
  const PyThreadState* thread_ = PyThreadState_Get();
  std::atomic<bool> halted_{false};
  py::object error_;
  std::vector<double> copy_;
};

}  // namespace pasde::python
