#pragma once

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
    if (current_ == nullptr) return false;
    Guard& guard = *current_->guard;
    current_->raised = true;
    if (!guard.tolerant_ || PyErr_GivenExceptionMatches(error.ptr(), PyExc_Exception) == 0) {
      current_->fatal = true;
      if (!guard.halted_) guard.error_ = error;
    }
    return true;
  }

  // Nothing if it raised and that ends the run. Many threads may call at once, each with its state.
  std::optional<double> call(const double* x, std::size_t n, const PyThreadState* thread) {
    Call call{this, false, false};
    Call* const outer = std::exchange(current_, &call);
    const double value = objective_(x, n, data_);
    const bool was_left = report_exception_left(thread);
    current_ = outer;
    // A callback that returns NaN on an exception, as with cffi's `error=`, asks for a failure.
    if (!was_left && (!call.raised || std::isnan(value))) return value;
    if (!call.fatal) return kNaN;
    halted_ = true;
    return std::nullopt;
  }

  // As an Objective for the thread that made the guard. The core lends its own points, and numba
  // and ctypes ignore const.
  static double on_a_copy(const double* x, std::size_t n, void* guard) {
    auto& self = *static_cast<Guard*>(guard);
    self.copy_.assign(x, x + n);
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
  struct Call {
    Guard* guard;
    bool raised;
    bool fatal;
  };

  // A Cython function with an `except` clause leaves its exception in the thread's state. Only
  // this thread writes there, so a look needs no GIL.
  static bool report_exception_left(const PyThreadState* thread) {
#if PY_VERSION_HEX < 0x030C0000
    if (thread->curexc_type == nullptr) return false;
#else
    if (thread->current_exception == nullptr) return false;
#endif
    const py::gil_scoped_acquire locked;
    PyErr_WriteUnraisable(py::str("a compiled objective").ptr());
    return true;
  }

  static inline thread_local Call* current_ = nullptr;

  Objective objective_;
  void* data_;
  bool tolerant_;
  const PyThreadState* thread_ = PyThreadState_Get();
  std::atomic<bool> halted_{false};
  py::object error_;
  std::vector<double> copy_;
};

}  // namespace pasde::python
