// What the journal needs: the values of residuals, and a warm start from its evaluations.
#include "run/checkpoint/journal.hpp"

#include <map>
#include <string_view>
#include <vector>

#include "arrays.hpp"
#include "fit/loss.hpp"
#include "run/checkpoint/checkpoint.hpp"

namespace pasde::python {
namespace {

// The value that a tell would give each point with its row of residuals.
Reals sums_of_losses(Handle& handle, const Reals& x, const Reals& residuals) {
  const Options& options = handle.get().options();
  Reals sums = empty_array(residuals.shape(0));
  const double* row = sized_data(residuals, size_of(sums) * options.n_residuals);
  const double* point = sized_data(x, size_of(sums) * options.dimension);
  for (py::ssize_t i = 0; i < sums.size();
       ++i, row += options.n_residuals, point += options.dimension) {
    sums.mutable_data()[i] = detail::sum_of_losses(options, row, nullptr) +
                             detail::sum_of_priors(options, point, nullptr);
  }
  return sums;
}

// Replaces the optimizer by a warm start from this checkpoint. `residuals` is by position, and need
// not have them all.
void start_warm(Handle& handle, const py::bytes& checkpoint, const Ids& ids, const Reals& x,
                const Reals& values, const Reals& constraints, std::size_t counted,
                std::uint64_t budget, const std::map<std::size_t, Reals>& residuals) {
  Optimizer& optimizer = handle.get();
  const std::string_view bytes = checkpoint;
  detail::Journal journal;
  journal.size = size_of(ids);
  journal.counted = counted;
  journal.ids = unsigned_data(ids);
  journal.x = x.data();
  journal.x_size = size_of(x);
  journal.values = values.data();
  journal.constraints = constraints.data();
  journal.constraints_size = size_of(constraints);
  journal.budget = budget;
  journal.values_size = size_of(values);
  std::vector<const double*> rows(journal.size);
  for (const auto& [i, row] : residuals) {
    rows.at(i) = sized_data(row, optimizer.options().n_residuals);
  }
  journal.residuals = rows.data();
  detail::Engine* engine = nullptr;
  raise_unless_ok(detail::read_checkpoint(reinterpret_cast<const unsigned char*>(bytes.data()),
                                          bytes.size(), limits::kMemoryBytes,
                                          optimizer.options().kernels, engine, &journal));
  optimizer = detail::optimizer_of(engine);
}

}  // namespace

void bind_journal(py::class_<Handle>& optimizer) {
  optimizer.def("sums_of_losses", sums_of_losses);
  using py::arg;
  optimizer.def("start_warm", start_warm, arg("checkpoint"), arg("ids"), arg("x"), arg("values"),
                arg("constraints"), arg("counted"), arg("budget"), arg("residuals") = py::dict());
  optimizer.def("started_warm",
                [](Handle& handle) { return detail::engine_of(handle.get()).started_warm(); });
}

}  // namespace pasde::python
