// Options, and the two ways to get an optimizer: from them, or from a checkpoint.
#include <string_view>
#include <tuple>
#include <vector>

#include "arrays.hpp"
#include "kernels/kernels.hpp"

namespace pasde::python {
namespace {

using VariableTuple = std::tuple<double, double, std::uint8_t, bool, double, double, double>;

// Python sees an enumeration as its number.
template <class T>
using InPython = std::conditional_t<std::is_enum_v<T>, std::uint8_t, T>;

// Lists each field once, for both directions.
template <class Visit>
void for_each_option(Options& o, Visit visit) {
  visit("paper", o.method);  // first, as it decides which fields follow
  visit("budget", o.budget);
  visit("seed", o.seed);
  visit("maximize", o.maximize);
  visit("target", o.target);
  visit("n_constraints", o.n_constraints);
  visit("batch_size", o.batch_size);
  visit("asynchronous", o.asynchronous);
  visit("noisy", o.noisy);
  visit("n_residuals", o.n_residuals);
  visit("loss", o.loss);
  visit("f_scale", o.f_scale);
  visit("patience", o.patience);
  visit("tol", o.tol);
  visit("n_objectives", o.n_objectives);
  visit("maximize_each", o.maximize_each);
  visit("max_front", o.max_front);
  visit("tracking", o.tracking);
  visit("max_step", o.max_step);
  visit("absolute_sigma", o.absolute_sigma);
  if (o.method == MethodKind::kAnchored) {
    visit("population", o.anchored.population);
    visit("model", o.anchored.model);
    visit("without", o.anchored.detail_without);
    return;
  }
  visit("population", o.paper.population);
  visit("generations", o.paper.generations);
  visit("f", o.paper.f);
  visit("cr", o.paper.cr);
  visit("strategy", o.paper.strategy);
  visit("p_best", o.paper.p_best);
  visit("population_improvement", o.paper.population_improvement);
  visit("levels", o.paper.levels);
  visit("count_levels_from_best", o.paper.count_levels_from_best);
  visit("adaptive_mutation", o.paper.adaptive_mutation);
  visit("lambda_", o.paper.lambda);
  visit("mu", o.paper.mu);
  visit("sigma", o.paper.sigma);
  visit("eta", o.paper.eta);
  visit("epsilon", o.paper.epsilon);
  visit("archive_selection", o.paper.archive_selection);
  visit("archive_size", o.paper.archive_size);
  visit("evaluate_mutants", o.paper.evaluate_mutants);
  visit("pivot", o.paper.pivot);
}

Handle create(const std::vector<VariableTuple>& tuples, const Reals& x0, const py::dict& fields,
              std::uint8_t kernels, const py::bytes& note) {
  std::vector<Variable> variables;
  variables.reserve(tuples.size());
  std::vector<Prior> priors;
  priors.reserve(tuples.size());
  for (const auto& [low, high, kind, log, step, mean, sd] : tuples) {
    priors.push_back({mean, sd});
    variables.push_back({low, high, static_cast<VariableKind>(kind), log, step});
  }
  Options options;
  options.variables = variables.data();
  options.priors = priors.data();
  options.dimension = variables.size();
  options.x0_count = static_cast<std::size_t>(x0.shape(0));
  options.x0 = sized_data(x0, options.x0_count * options.dimension);
  options.kernels = static_cast<KernelSet>(kernels);
  options.max_pending = options.max_remembered = 1;  // they grow on demand
  for_each_option(options, [&](const char* name, auto& field) {
    using T = std::decay_t<decltype(field)>;
    if (fields.contains(name)) field = static_cast<T>(fields[name].cast<InPython<T>>());
  });
  Handle handle;
  raise_unless_ok(Optimizer::create(options, handle.optimizer));
  raise_unless_ok(handle.optimizer.set_note(note));
  return handle;
}

Handle load(const py::bytes& checkpoint, std::uint8_t kernels) {
  const std::string_view bytes = checkpoint;
  Handle handle;
  raise_unless_ok(Optimizer::load(bytes.data(), bytes.size(), handle.optimizer,
                                  limits::kMemoryBytes, static_cast<KernelSet>(kernels)));
  return handle;
}

py::bytes save(Handle& handle) {
  const Optimizer& optimizer = handle.get();
  std::vector<char> buffer(optimizer.checkpoint_size());
  std::size_t written = 0;
  raise_unless_ok(optimizer.save(buffer.data(), buffer.size(), written));
  return {buffer.data(), written};
}

py::dict options_of(Handle& handle) {
  Options options = handle.get().options();
  py::dict fields;
  for_each_option(options,
                  [&](auto* name, auto field) { fields[name] = InPython<decltype(field)>(field); });
  return fields;
}

std::vector<VariableTuple> variables_of(Handle& handle) {
  const Options& options = handle.get().options();
  std::vector<VariableTuple> tuples;
  for (std::size_t i = 0; i < options.dimension; ++i) {
    const auto [low, high, kind, log, step] = options.variables[i];
    const auto [mean, sd] = options.priors == nullptr ? Prior{} : options.priors[i];
    tuples.emplace_back(low, high, static_cast<std::uint8_t>(kind), log, step, mean, sd);
  }
  return tuples;
}

}  // namespace

void bind_options(py::module_& module, py::class_<Handle>& optimizer) {
  module.attr("MAX_DIMENSION") = limits::kDimension;
  module.attr("MAX_OBJECTIVES") = limits::kObjectives;
  module.def("kernels_name", [](std::uint8_t set) {
    const detail::Kernels* kernels = detail::find_kernels(static_cast<KernelSet>(set));
    return kernels == nullptr ? "" : kernels->name;
  });
  optimizer.def_static("create", create)
      .def_static("load", load)
      .def("save", save)
      .def("options", options_of)
      .def("variables", variables_of)
      .def("set_note", [](Handle& handle,
                          const py::bytes& note) { raise_unless_ok(handle.get().set_note(note)); })
      .def("note", [](Handle& handle) { return py::bytes(handle.get().note()); });
}

}  // namespace pasde::python
