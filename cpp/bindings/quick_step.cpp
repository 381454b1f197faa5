// The usual ask, tell and done, as plain CPython functions: pybind11's dispatch would cost more
// than the step itself. Each declines what is unusual, and Python then checks that in full.
#include "arrays.hpp"
// After Python.h, which it needs.
#include <structmember.h>

namespace pasde::python {
namespace {

// The functions' `self` is a tuple of these, which the garbage collector can see into.
enum Item : std::uint8_t { kOwner, kHandle, kBatchType, kSpace, kSeed, kFirstSlot };
// And then the descriptors of Batch's slots, in this order.
enum Slot : std::uint8_t { kX, kIds, kSpaceSlot, kSeedSlot, kParams };
constexpr std::array kSlotNames{"x", "ids", "_space", "_seed", "_params"};

constexpr Py_ssize_t kLongestList = 256;  // of values; it is copied to the stack

PyObject* item(PyObject* self, Item which) { return PyTuple_GET_ITEM(self, which); }

Optimizer& optimizer_of(PyObject* self) {
  return static_cast<Handle*>(PyCapsule_GetPointer(item(self, kHandle), nullptr))->get();
}

// Null if it has been deleted, or not yet set.
PyObject*& slot(PyObject* self, PyObject* batch, Slot which) {
  auto* descriptor =
      reinterpret_cast<PyMemberDescrObject*>(PyTuple_GET_ITEM(self, kFirstSlot + which));
  return *reinterpret_cast<PyObject**>(reinterpret_cast<char*>(batch) +
                                       descriptor->d_member->offset);
}

// The items of a plain, contiguous array with one axis, or else null.
template <class T>
const T* plain_items(PyObject* object, Py_ssize_t& count) {
  using Numpy = py::detail::npy_api;
  if (object == nullptr || Py_TYPE(object) != Numpy::get().PyArray_Type_) return nullptr;
  const auto* array = py::detail::array_proxy(object);
  constexpr unsigned kFlags =
      unsigned{Numpy::NPY_ARRAY_C_CONTIGUOUS_} | unsigned{Numpy::NPY_ARRAY_ALIGNED_};
  if (array->nd != 1 || (static_cast<unsigned>(array->flags) & kFlags) != kFlags) return nullptr;
  if (array->descr != py::dtype::of<T>().ptr()) return nullptr;
  count = array->dimensions[0];
  return reinterpret_cast<const T*>(array->data);
}

const double* listed_floats(PyObject* list, Py_ssize_t& count, double* room) {
  if (PyList_CheckExact(list) == 0 || PyList_GET_SIZE(list) > kLongestList) return nullptr;
  count = PyList_GET_SIZE(list);
  for (Py_ssize_t i = 0; i < count; ++i) {
    PyObject* number = PyList_GET_ITEM(list, i);
    if (PyFloat_Check(number) == 0) return nullptr;
    room[i] = PyFloat_AS_DOUBLE(number);
  }
  return room;
}

// A Batch, or None unless `n` is None or a plain count.
PyObject* quick_ask(PyObject* self, PyObject* n) {
  std::optional<std::uint64_t> most;
  if (n != Py_None) {
    int overflow = 0;
    const auto given = PyLong_CheckExact(n) ? PyLong_AsLongLongAndOverflow(n, &overflow) : -1;
    if (given < 0) Py_RETURN_NONE;
    most = static_cast<std::uint64_t>(given);
  }
  // First, since a collection that it sets off may run any Python code.
  auto* type = reinterpret_cast<PyTypeObject*>(item(self, kBatchType));
  auto batch = py::reinterpret_steal<py::object>(type->tp_alloc(type, 0));
  if (!batch) return nullptr;
  Points points = ask_points(optimizer_of(self), most);
  slot(self, batch.ptr(), kX) = points.x.release().ptr();
  slot(self, batch.ptr(), kIds) = points.ids.release().ptr();
  slot(self, batch.ptr(), kSpaceSlot) = Py_NewRef(item(self, kSpace));
  slot(self, batch.ptr(), kSeedSlot) = Py_NewRef(item(self, kSeed));
  slot(self, batch.ptr(), kParams) = Py_NewRef(Py_None);
  return batch.release().ptr();
}

// False, with nothing done, unless it gets one of its own batches and a float for each point.
PyObject* quick_tell(PyObject* self, PyObject* const* arguments, Py_ssize_t given) {
  if (given != 2) Py_RETURN_FALSE;
  PyObject* batch = arguments[0];
  const bool is_batch = reinterpret_cast<PyObject*>(Py_TYPE(batch)) == item(self, kBatchType);
  if (!is_batch || slot(self, batch, kSeedSlot) != item(self, kSeed)) Py_RETURN_FALSE;
  Py_ssize_t count = 0;
  Py_ssize_t told = 0;
  std::array<double, kLongestList> room;
  const auto* ids = plain_items<std::int64_t>(slot(self, batch, kIds), count);
  const double* values = plain_items<double>(arguments[1], told);
  if (values == nullptr) values = listed_floats(arguments[1], told, room.data());
  if (ids == nullptr || values == nullptr || count == 0 || told != count) Py_RETURN_FALSE;
  Optimizer& optimizer = optimizer_of(self);
  if (!takes_one_number(optimizer.options())) Py_RETURN_FALSE;
  raise_unless_ok(optimizer.tell(static_cast<std::size_t>(count),
                                 reinterpret_cast<const std::uint64_t*>(ids), values, nullptr));
  Py_RETURN_TRUE;
}

PyObject* quick_done(PyObject* self, PyObject* /*nothing*/) {
  return PyBool_FromLong(optimizer_of(self).done() ? 1 : 0);
}

template <auto Function, class... Arguments>
PyObject* catching(PyObject* self, Arguments... arguments) {
  try {
    return Function(self, arguments...);
  } catch (...) {
    py::detail::try_translate_exceptions();
  }
  return nullptr;
}

py::tuple quick_step(const py::object& owner, const py::type& batch_type, const py::object& space,
                     const py::object& seed) {
  // CPython's own way to store a function of another signature.
  const auto fast_tell = reinterpret_cast<PyCFunction>(
      reinterpret_cast<void (*)()>(catching<quick_tell, PyObject* const*, Py_ssize_t>));
  static std::array<PyMethodDef, 3> functions{
      {{"ask", catching<quick_ask, PyObject*>, METH_O, nullptr},
       {"tell", fast_tell, METH_FASTCALL, nullptr},
       {"done", catching<quick_done, PyObject*>, METH_NOARGS, nullptr}}};
  py::list items(
      py::make_tuple(owner, py::capsule(&owner.cast<Handle&>()), batch_type, space, seed));
  for (const char* name : kSlotNames) {
    const py::object descriptor = batch_type.attr(name);
    if (Py_TYPE(descriptor.ptr()) != &PyMemberDescr_Type) throw py::type_error("a slot is missing");
    items.append(descriptor);
  }
  const py::tuple self(items);
  py::list bound;
  for (PyMethodDef& function : functions) {
    const auto made = py::reinterpret_steal<py::object>(PyCFunction_New(&function, self.ptr()));
    if (!made) throw py::error_already_set();
    bound.append(made);
  }
  return {bound};
}

}  // namespace

void bind_quick_step(py::class_<Handle>& optimizer) { optimizer.def("quick_step", quick_step); }

}  // namespace pasde::python
