// The result and the method's state, as plain Python values.
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "arrays.hpp"
#include "run/engine.hpp"

namespace pasde::python {
namespace {

// NaN if there are none.
Reals copy(const double* values, std::size_t size) {
  Reals array = empty_array(size);
  double* out = array.mutable_data();
  for (std::size_t i = 0; i < size; ++i) out[i] = values == nullptr ? kNaN : values[i];
  return array;
}

// Gathers everything before any Python object is made, since making one can let a thread in.
class Snapshot final : public detail::Inspector {
 public:
  Snapshot(const Optimizer& optimizer, bool members) : optimizer_(optimizer), members_(members) {
    number("generation", static_cast<double>(optimizer.result().generations));
    detail::engine_of(optimizer).method().inspect(*this);
  }

  void number(const char* name, double value) override { lists_[name] = {value}; }
  void append(const char* name, double value) override {
    if (std::exchange(last_name_, name) != name) last_list_ = &lists_[name];
    last_list_->push_back(value);
  }

  void member(const char* group, const detail::Member& member) override {
    if (!members_) return;
    const std::string name = group;
    std::vector<double>& points = lists_[name];
    const std::size_t start = points.size();
    points.resize(start + optimizer_.dimension());
    detail::engine_of(optimizer_).space().decode(member.row, points.data() + start);
    const detail::Fitness& fitness = member.fitness;
    const double value = optimizer_.options().maximize ? -fitness.value : fitness.value;
    lists_[name + "_fitness"].push_back(fitness.failed() ? kNaN : value);
    lists_[name + "_violation"].push_back(fitness.violation);
  }

  [[nodiscard]] py::dict to_dict() const {
    py::dict fields;
    for (const auto& [name, list] : lists_) fields[name.c_str()] = copy(list.data(), list.size());
    return fields;
  }

 private:
  const Optimizer& optimizer_;
  bool members_;
  std::map<std::string, std::vector<double>> lists_;
  const char* last_name_ = nullptr;  // most appends go where the one before went
  std::vector<double>* last_list_ = nullptr;
};

using Fields = std::initializer_list<std::pair<const char*, py::object>>;

// Python reads its fields faster than those of a bound class. The first call makes the `type`.
py::object named_tuple(PyTypeObject*& type, const char* name, Fields fields) {
  if (type == nullptr) {
    std::vector<PyStructSequence_Field> names;
    for (const auto& [key, value] : fields) names.push_back({key, nullptr});
    names.emplace_back();  // the end mark
    PyStructSequence_Desc description{name, nullptr, names.data(), static_cast<int>(fields.size())};
    type = PyStructSequence_NewType(&description);
  }
  PyObject* tuple = type == nullptr ? nullptr : PyStructSequence_New(type);
  if (tuple == nullptr) throw py::error_already_set();
  Py_ssize_t i = 0;
  for (const auto& [key, value] : fields) {
    PyStructSequence_SetItem(tuple, i++, value.inc_ref().ptr());
  }
  return py::reinterpret_steal<py::object>(tuple);
}

py::object summary_of(const Result& result, const Options& options) {
  const auto by_objective = [k = options.n_objectives](double one, const double* several) {
    return k == 1 ? py::object(py::float_(one)) : copy(several, k);
  };
  static PyTypeObject* type = nullptr;
  return named_tuple(
      type, "pasde._core.Summary",
      {{"x", copy(result.x, options.dimension)},
       {"constraints", copy(result.constraints, options.n_constraints)},
       {"fun", by_objective(result.value, result.values)},
       {"standard_error", by_objective(result.standard_error, result.standard_errors)},
       {"violation", py::float_(result.violation)},
       {"n_samples", py::int_(result.samples)},
       {"nfev", py::int_(result.evaluations)},
       {"nfail", py::int_(result.failures)},
       {"nreject", py::int_(result.rejections)},
       {"nit", py::int_(result.generations)},
       {"front_size", py::int_(result.front_size)},
       {"stop", py::int_(static_cast<int>(result.stop))},
       {"message", py::str(describe(result.stop))}});
}

// Each of these two takes all its numbers before it makes a tuple, so that no thread comes between.
// The matrices are empty while the slopes are not known, as all those NaN may be too many to hold.
py::object fit_result_of(Handle& handle) {
  const Optimizer& optimizer = handle.get();
  const Options& options = optimizer.options();
  const Result result = optimizer.result();
  const detail::Uncertainty found = detail::engine_of(optimizer).uncertainty();
  const std::size_t sloped = found.has_slopes() ? options.dimension : 0;
  Reals deviations = empty_array(options.dimension);
  Reals covariance = empty_array(sloped, sloped);
  auto states = empty_array<py::array_t<Determination>>(options.dimension);
  Reals jacobian = empty_array(options.n_residuals, sloped);
  Reals band = empty_array(options.n_residuals);
  const auto unless_empty = [&](Reals& array) {
    return sloped == 0 ? nullptr : array.mutable_data();
  };
  found.write(deviations.mutable_data(), unless_empty(covariance), states.mutable_data());
  found.write_curve(unless_empty(jacobian), band.mutable_data());
  const FitSummary fit = found.summary();
  static PyTypeObject* type = nullptr;
  return named_tuple(type, "pasde._core.FitResult",
                     {{"residuals", copy(result.residuals, options.n_residuals)},
                      {"uncertainty", deviations},
                      {"covariance", covariance},
                      {"determinations", states},
                      {"jacobian", jacobian},
                      {"curve_deviations", band},
                      {"chi2", py::float_(fit.chi_square)},
                      {"dof", py::int_(fit.degrees_of_freedom)},
                      {"scatter", py::float_(fit.scatter)},
                      {"remark", py::str(describe(fit.remark))},
                      {"absolute_sigma", py::bool_(options.absolute_sigma)},
                      {"is_robust", py::bool_(options.loss != Loss::kLinear)},
                      {"summary", summary_of(result, options)}});
}

py::object front_result_of(Handle& handle) {
  const Optimizer& optimizer = handle.get();
  const Options& options = optimizer.options();
  const Result result = optimizer.result();
  const std::size_t size = result.front_size;
  Reals x = empty_array(size, options.dimension);
  Reals values = empty_array(size, options.n_objectives);
  Reals constraints = empty_array(size, options.n_constraints);
  optimizer.front(size, x.mutable_data(), values.mutable_data(), constraints.mutable_data());
  static PyTypeObject* type = nullptr;
  return named_tuple(type, "pasde._core.FrontResult",
                     {{"x", x},
                      {"fun", values},
                      {"constraints", constraints},
                      {"summary", summary_of(result, options)}});
}

}  // namespace

void bind_state(py::class_<Handle>& optimizer) {
  optimizer.def("fit_result", fit_result_of)
      .def("front_result", front_result_of)
      .def("result",
           [](Handle& handle) { return summary_of(handle.get().result(), handle.get().options()); })
      .def("state",
           [](Handle& handle, bool members) { return Snapshot(handle.get(), members).to_dict(); });
}

}  // namespace pasde::python
