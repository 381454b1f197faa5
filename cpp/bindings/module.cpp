#include "bindings.hpp"

PYBIND11_MODULE(_core, module) {
  namespace python = pasde::python;
  // Or another extension's translator, as minionpy's, turns our ValueError into a RuntimeError.
  pybind11::register_local_exception_translator(pybind11::detail::translate_exception);
  pybind11::class_<python::Handle> optimizer(module, "Optimizer");
  python::bind_options(module, optimizer);
  python::bind_step(optimizer);
  python::bind_quick_step(optimizer);
  python::bind_state(optimizer);
  python::bind_journal(optimizer);
  python::bind_compiled(module, optimizer);
}
