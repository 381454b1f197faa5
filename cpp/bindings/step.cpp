// Ask and tell, in all their forms.
#include "arrays.hpp"
#include "run/told.hpp"

namespace pasde::python {
namespace {

// pybind11 converts even an array that is already right.
template <class Array>
Array as_array(const py::object& object) {
  return Array::check_(object) ? py::reinterpret_borrow<Array>(object) : Array(object);
}

auto ask(Handle& handle, std::optional<std::uint64_t> n) { return ask_points(handle.get(), n); }

auto pending(Handle& handle) {
  const Optimizer& optimizer = handle.get();
  const std::size_t count = optimizer.pending_count();
  return points(optimizer, count, [&](auto* x, auto* ids) { optimizer.pending(x, ids); });
}

void tell(Handle& handle, const py::object& given_ids, const py::object& given_values,
          const std::optional<Reals>& constraints) {
  const auto ids = as_array<Ids>(given_ids);
  const auto values = as_array<Reals>(given_values);
  Optimizer& optimizer = handle.get();
  const Options& options = optimizer.options();
  const std::size_t count = size_of(ids);
  raise_unless_ok(optimizer.tell(count, unsigned_data(ids),
                                 sized_data(values, count * detail::value_width(options)),
                                 sized_data(constraints, count * options.n_constraints)));
}

void reject(Handle& handle, const Ids& ids, const std::optional<Reals>& constraints) {
  Optimizer& optimizer = handle.get();
  const double* rows = sized_data(constraints, size_of(ids) * optimizer.options().n_constraints);
  raise_unless_ok(optimizer.reject(size_of(ids), unsigned_data(ids), rows));
}

void add(Handle& handle, const Reals& x, const Reals& values,
         const std::optional<Reals>& constraints) {
  Optimizer& optimizer = handle.get();
  const std::size_t count = size_of(values) / detail::value_width(optimizer.options());
  if (optimizer.options().max_remembered > 0) raise_unless_ok(optimizer.reserve(count));
  const double* rows = sized_data(constraints, count * optimizer.options().n_constraints);
  raise_unless_ok(
      optimizer.add(count, sized_data(x, count * optimizer.dimension()), values.data(), rows));
}

}  // namespace

void bind_step(py::class_<Handle>& optimizer) {
  optimizer.def("ask", ask)
      .def("pending", pending)
      .def("tell", tell)
      .def("reject", reject)
      .def("add", add)
      .def("cancel",
           [](Handle& handle, const Ids& ids) {
             raise_unless_ok(handle.get().cancel(size_of(ids), unsigned_data(ids)));
           })
      .def("extend",
           [](Handle& handle, std::uint64_t more) { raise_unless_ok(handle.get().extend(more)); });
}

}  // namespace pasde::python
