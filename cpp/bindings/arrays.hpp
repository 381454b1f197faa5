// Arrays, made and read without pybind11's conversions, which show in the cost of a step.
#pragma once

#include <algorithm>
#include <array>
#include <optional>

#include "bindings.hpp"

namespace pasde::python {

// pybind11's constructors put shape and strides on the heap.
template <class Array = Reals, class... Sizes>
Array empty_array(Sizes... sizes) {
  const std::array shape{static_cast<Py_intptr_t>(sizes)...};
  const auto& numpy = py::detail::npy_api::get();
  PyObject* type = py::dtype::of<typename Array::value_type>().release().ptr();
  PyObject* array = numpy.PyArray_NewFromDescr_(numpy.PyArray_Type_, type, shape.size(),
                                                shape.data(), nullptr, nullptr, 0, nullptr);
  if (array == nullptr) throw py::error_already_set();
  return py::reinterpret_steal<Array>(array);
}

inline std::size_t size_of(const py::array& array) {
  return static_cast<std::size_t>(array.size());
}

// Python has checked the shapes, with better messages; this guards memory.
inline const double* sized_data(const std::optional<Reals>& array, std::size_t size) {
  if ((array ? size_of(*array) : 0) != size) throw py::value_error("an array has the wrong size");
  return array ? array->data() : nullptr;
}

inline const std::uint64_t* unsigned_data(const Ids& ids) {
  return reinterpret_cast<const std::uint64_t*>(ids.data());
}

// Rows of x and their ids, which `write` fills. Python gets a tuple.
template <class Write>
std::pair<Reals, Ids> points(const Optimizer& optimizer, std::size_t count, Write write) {
  std::pair made{empty_array(count, optimizer.dimension()), empty_array<Ids>(count)};
  write(made.first.mutable_data(), reinterpret_cast<std::uint64_t*>(made.second.mutable_data()));
  return made;
}

// Making an array runs no Python code, so no other thread can get in before it is filled.
inline auto ask_points(Optimizer& optimizer, std::optional<std::uint64_t> most) {
  const Options& options = optimizer.options();
  std::uint64_t wanted = most.value_or(UINT64_MAX);
  if (!most && options.asynchronous) {
    wanted = options.batch_size - std::min(options.batch_size - 1, optimizer.pending_count());
  }
  const auto count = static_cast<std::size_t>(std::min(wanted, optimizer.ready()));
  if (options.asynchronous || options.max_remembered > 0) {
    raise_unless_ok(optimizer.reserve(count));
  }
  return points(optimizer, count, [&](auto* x, auto* ids) { optimizer.ask(count, x, ids); });
}

}  // namespace pasde::python
