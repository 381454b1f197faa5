// Runs on compiled objectives, without the GIL. Each call works for a slice of time and returns,
// so that Python can see Ctrl-C, draw progress and save.
#include <algorithm>
#include <atomic>
#include <chrono>
#include <optional>
#include <vector>

#include "arrays.hpp"
#include "guard.hpp"
#include "kernels/kernels.hpp"
#include "test_functions.hpp"
#include "thread_team.hpp"

namespace pasde::python {
namespace {

using Clock = std::chrono::steady_clock;
using Deadline = std::chrono::time_point<Clock, std::chrono::duration<double>>;

// The fastest way, in which even a point that ends the run is told, as a failure.
std::uint64_t run_alone(Optimizer& optimizer, Guard& guard, std::uint64_t most, Deadline deadline,
                        bool trusted) {
  constexpr auto kGlance = std::chrono::microseconds(200);  // a look at the clock is then free
  constexpr std::uint64_t kMostPerGlance = 4096;  // bounds the wait if the objective turns slow
  std::uint64_t made = 0;
  std::uint64_t count = 1;
  for (auto now = Clock::now(); made < most;) {
    count = std::min(count, most - made);
    if (optimizer.options().max_remembered > 0) raise_unless_ok(optimizer.reserve(count));
    const std::uint64_t step = guard.run(optimizer, count, trusted);
    made += step;
    const auto before = std::exchange(now, Clock::now());
    if (step < count || now >= deadline || guard.halted()) break;
    count = now - before < kGlance ? std::min(2 * count, kMostPerGlance) : (count + 1) / 2;
  }
  return made;
}

// Points that the slice has no time for stay pending, and the next slice begins with them.
// So does one that ends the run.
std::uint64_t run_together(Optimizer& optimizer, Guard& guard, std::uint64_t most,
                           Deadline deadline, std::size_t workers) {
  const auto goes_on = [&guard, deadline] { return Clock::now() < deadline && !guard.halted(); };
  const std::size_t dimension = optimizer.dimension();
  const std::uint64_t width = optimizer.options().asynchronous ? workers : UINT64_MAX;
  std::vector<double> x;
  std::vector<std::optional<double>> outcomes;
  std::vector<double> values;
  std::vector<std::uint64_t> ids;
  std::uint64_t made = 0;
  std::size_t count = 0;
  std::atomic<std::size_t> next{0};
  ThreadTeam team(workers, [&, goes_on, dimension] {
    const PyThreadState* thread = PyGILState_GetThisThreadState();
    do {
      const std::size_t i = next++;
      if (i >= count) return;
      outcomes[i] = guard.call(&x[i * dimension], dimension, thread);
    } while (goes_on());
  });
  do {
    const std::size_t pending = optimizer.pending_count();
    const std::size_t fresh = std::min(optimizer.ready(), width - std::min(width, pending));
    raise_unless_ok(optimizer.reserve(fresh));
    x.resize((pending + fresh) * dimension);
    outcomes.resize(pending + fresh);
    ids.resize(pending + fresh);
    optimizer.pending(x.data(), ids.data());
    optimizer.ask(fresh, x.data() + (pending * dimension), ids.data() + pending);
    count = std::min<std::uint64_t>(pending + fresh, most - made);
    next = 0;
    team.run();
    values.clear();
    for (std::size_t i = 0, begun = std::min<std::size_t>(count, next); i < begun; ++i) {
      if (const std::optional<double> outcome = outcomes[i]) {
        ids[values.size()] = ids[i];
        values.push_back(*outcome);
      }
    }
    count = values.size();
    raise_unless_ok(optimizer.tell(count, ids.data(), values.data()));
    made += count;
  } while (count > 0 && goes_on());
  return made;
}

// If `resumable`, a point that ends the run always stays pending.
std::uint64_t run(Handle& handle, std::uintptr_t function, std::uintptr_t data, std::size_t workers,
                  std::uint64_t max_evaluations, double seconds, bool trusted, bool tolerant,
                  bool resumable) {
  Optimizer& optimizer = handle.get();
  if (!takes_one_number(optimizer.options())) {
    throw py::value_error(
        "a compiled objective cannot report constraints or residuals, or several values");
  }
  Guard guard(function, data, tolerant);
  const Deadline deadline = Clock::now() + std::chrono::duration<double>(seconds);
  struct Busy {
    bool& flag;
    ~Busy() { flag = false; }
  } const busy{handle.busy = true};
  return guard.without_the_gil([&] {
    return workers > 1 || (resumable && !trusted)
               ? run_together(optimizer, guard, max_evaluations, deadline, workers)
               : run_alone(optimizer, guard, max_evaluations, deadline, trusted);
  });
}

// One evaluation for the loops in Python.
double call(std::uintptr_t function, std::uintptr_t data, const Reals& x) {
  Guard guard(function, data, false);
  return guard.without_the_gil([&] { return Guard::on_a_copy(x.data(), size_of(x), &guard); });
}

// One of the paper's functions, with its optimum moved by `offset`: none, one number or a row.
class BuiltIn {
 public:
  BuiltIn(std::size_t index, std::vector<double> offset, std::uint8_t kernel_set)
      : function_(detail::kTestFunctions.at(index).evaluate), offset_(std::move(offset)) {
    const detail::Kernels* kernels = detail::find_kernels(static_cast<KernelSet>(kernel_set));
    if (kernels == nullptr) throw py::value_error("no such kernels");
    kernels_ = *kernels;
  }

  [[nodiscard]] Objective objective() const { return offset_.empty() ? function_ : shifted; }
  void* data() { return offset_.empty() ? static_cast<void*>(&kernels_) : this; }

  Reals evaluate(const Reals& rows) {
    const auto view = rows.unchecked<2>();
    const auto size = static_cast<std::size_t>(view.shape(1));
    Reals values = empty_array(view.shape(0));
    double* out = values.mutable_data();
    for (py::ssize_t i = 0; i < view.shape(0); ++i) {
      out[i] = objective()(view.data(i, 0), size, data());
    }
    return values;
  }

 private:
  static double shifted(const double* x, std::size_t n, void* data) {
    auto& self = *static_cast<BuiltIn*>(data);
    const std::vector<double>& offset = self.offset_;
    if (offset.size() != 1 && offset.size() != n) return kNaN;
    thread_local std::vector<double> moved;
    moved.resize(n);
    for (std::size_t j = 0; j < n; ++j) moved[j] = x[j] - offset[offset.size() == 1 ? 0 : j];
    return self.function_(moved.data(), n, &self.kernels_);
  }

  Objective function_;
  std::vector<double> offset_;
  detail::Kernels kernels_{};
};

}  // namespace

void bind_compiled(py::module_& module, py::class_<Handle>& optimizer) {
  optimizer.def("run", run, py::arg("function"), py::arg("data"), py::arg("workers"),
                py::arg("max_evaluations"), py::arg("seconds"), py::arg("trusted") = true,
                py::arg("tolerant") = false, py::arg("resumable") = false);
  module.def("call", call);
  module.def("blame", Guard::blame);
  py::list table;
  for (const auto& function : detail::kTestFunctions) {
    table.append(py::make_tuple(function.name, function.half_width));
  }
  module.attr("TEST_FUNCTIONS") = table;
  py::class_<BuiltIn>(module, "BuiltIn")
      .def(py::init<std::size_t, std::vector<double>, std::uint8_t>())
      .def("evaluate", &BuiltIn::evaluate)
      .def("addresses", [](BuiltIn& self) {
        return py::make_tuple(reinterpret_cast<std::uintptr_t>(self.objective()),
                              reinterpret_cast<std::uintptr_t>(self.data()));
      });
}

}  // namespace pasde::python
