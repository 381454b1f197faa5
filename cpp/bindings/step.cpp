// Ask and tell, in all their forms.
#include "arrays.hpp"

namespace pasde::python {
namespace {

// How many numbers stand for the value of one point.
std::size_t value_width(const Options& options) {
  return std::max(options.n_objectives, options.n_residuals);
}

// pybind11 converts even an array that is already right.
template <class Array>
Array as_array(const py::object& object) {
  return Array::check_(object) ? py::reinterpret_borrow<Array>(object) : Array(object);
}

py::tuple ask(Handle& handle, std::optional<std::uint64_t> most) {
  const Points points = ask_points(handle.get(), most);
  return py::make_tuple(points.x, points.ids);
}

py::tuple pending(Handle& handle) {
  const Optimizer& optimizer = handle.get();
  Points points(optimizer, optimizer.pending_count());
  optimizer.pending(points.x.mutable_data(), points.unsigned_ids());
  return py::make_tuple(points.x, points.ids);
}

void tell(Handle& handle, const py::object& given_ids, const py::object& given_values,
          const std::optional<Reals>& constraints) {
  const auto ids = as_array<Ids>(given_ids);
  const auto values = as_array<Reals>(given_values);
  Optimizer& optimizer = handle.get();
  const Options& options = optimizer.options();
  const std::size_t count = size_of(ids);
  raise_unless_ok(optimizer.tell(count, unsigned_data(ids),
                                 sized_data(values, count * value_width(options)),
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
  const std::size_t count = size_of(values) / value_width(optimizer.options());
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
