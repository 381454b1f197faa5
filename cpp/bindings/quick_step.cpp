// The usual ask, tell and done, as plain CPython functions: pybind11's dispatch would cost more
// than the step itself. Each declines what is unusual, and Python then checks that in full.
#include "arrays.hpp"
// After Python.h, which it needs.
#include <structmember.h>

namespace pasde::python {
namespace {

// The functions' `self` is a tuple of these, which the garbage collector can see into.
enum Item : std::uint8_t { kOwner, kHandle, kBatchType, kSpace, kSeed };
// Batch's slots, and where in a Batch they lie.
enum Slot : std::uint8_t { kX, kIds, kSpaceSlot, kSeedSlot, kParams };
constexpr std::array kSlotNames{"x", "ids", "_space", "_seed", "_params"};
std::array<Py_ssize_t, kSlotNames.size()> slot_offsets;

constexpr Py_ssize_t kLongestList = 256;  // of values; its copy takes 2 KiB of the stack

PyObject* item(PyObject* self, Item which) { return PyTuple_GET_ITEM(self, which); }

Optimizer& optimizer_of(PyObject* self) {
  return static_cast<Handle*>(PyCapsule_GetPointer(item(self, kHandle), nullptr))->get();
}

// Null if it has been deleted, or not yet set.
PyObject*& slot(PyObject* batch, Slot which) {
  return *reinterpret_cast<PyObject**>(reinterpret_cast<char*>(batch) + slot_offsets[which]);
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

// A Batch, or None unless its argument is None or a plain count.
PyObject* quick_ask(PyObject* self, PyObject* const* arguments, Py_ssize_t given) {
  std::optional<std::uint64_t> most;
  if (given == 1 && arguments[0] != Py_None) {
    if (!PyLong_CheckExact(arguments[0])) Py_RETURN_NONE;
    int overflow = 0;
    const auto n = PyLong_AsLongLongAndOverflow(arguments[0], &overflow);
    if (n < 0) Py_RETURN_NONE;
    most = static_cast<std::uint64_t>(n);
  }
  // First, since a collection that it sets off may run any Python code.
  auto* type = reinterpret_cast<PyTypeObject*>(item(self, kBatchType));
  auto batch = py::reinterpret_steal<py::object>(type->tp_alloc(type, 0));
  if (!batch) return nullptr;
  auto [x, ids] = ask_points(optimizer_of(self), most);
  slot(batch.ptr(), kX) = x.release().ptr();
  slot(batch.ptr(), kIds) = ids.release().ptr();
  slot(batch.ptr(), kSpaceSlot) = Py_NewRef(item(self, kSpace));
  slot(batch.ptr(), kSeedSlot) = Py_NewRef(item(self, kSeed));
  slot(batch.ptr(), kParams) = Py_NewRef(Py_None);
  return batch.release().ptr();
}

// False, with nothing done, unless it gets one of its own batches and a float for each point.
PyObject* quick_tell(PyObject* self, PyObject* const* arguments, Py_ssize_t given) {
  if (given != 2) Py_RETURN_FALSE;
  PyObject* batch = arguments[0];
  const bool is_batch = reinterpret_cast<PyObject*>(Py_TYPE(batch)) == item(self, kBatchType);
  if (!is_batch || slot(batch, kSeedSlot) != item(self, kSeed)) Py_RETURN_FALSE;
  Py_ssize_t count = 0;
  Py_ssize_t told = 0;
  std::array<double, kLongestList> room;
  const auto* ids = plain_items<std::int64_t>(slot(batch, kIds), count);
  const double* values = plain_items<double>(arguments[1], told);
  if (values == nullptr) values = listed_floats(arguments[1], told, room.data());
  if (ids == nullptr || values == nullptr || count == 0 || told != count) Py_RETURN_FALSE;
  Optimizer& optimizer = optimizer_of(self);
  if (!takes_one_number(optimizer.options())) Py_RETURN_FALSE;
  raise_unless_ok(optimizer.tell(static_cast<std::size_t>(count),
                                 reinterpret_cast<const std::uint64_t*>(ids), values, nullptr));
  Py_RETURN_TRUE;
}

PyObject* quick_done(PyObject* self, PyObject* const* /*arguments*/, Py_ssize_t /*given*/) {
  return PyBool_FromLong(optimizer_of(self).done() ? 1 : 0);
}

template <auto Function>
py::object plain_function(const py::tuple& bound_self) {
  const auto catching = +[](PyObject* self, PyObject* const* arguments, Py_ssize_t given) {
    try {
      return Function(self, arguments, given);
    } catch (...) {
      py::detail::try_translate_exceptions();
      return static_cast<PyObject*>(nullptr);
    }
  };
  // CPython's own way to store a function of another signature.
  const auto stored = reinterpret_cast<PyCFunction>(reinterpret_cast<void (*)()>(catching));
  static PyMethodDef definition{"quick_step", stored, METH_FASTCALL, nullptr};
  return py::reinterpret_steal<py::object>(PyCFunction_New(&definition, bound_self.ptr()));
}

py::tuple quick_step(const py::object& owner, const py::type& batch_type, const py::object& space,
                     const py::object& seed) {
  for (std::size_t i = 0; i < kSlotNames.size(); ++i) {
    const py::object descriptor = batch_type.attr(kSlotNames[i]);
    if (Py_TYPE(descriptor.ptr()) != &PyMemberDescr_Type) throw py::type_error("a slot is missing");
    slot_offsets[i] = reinterpret_cast<PyMemberDescrObject*>(descriptor.ptr())->d_member->offset;
  }
  const py::tuple self =
      py::make_tuple(owner, py::capsule(&owner.cast<Handle&>()), batch_type, space, seed);
  return py::make_tuple(plain_function<quick_ask>(self), plain_function<quick_tell>(self),
                        plain_function<quick_done>(self));
}

}  // namespace

void bind_quick_step(py::class_<Handle>& optimizer) { optimizer.def("quick_step", quick_step); }

}  // namespace pasde::python
