// A caller that is compiled and linked with -ffast-math still gets a core that knows NaN.
#include <cmath>
#include <cstdio>
#include <limits>
#include <pasde/optimizer.hpp>

int main(int argc, char** /*argv*/) {
  // This leaves a std::isnan that always says no in the program, for the linker to prefer.
  if (std::isnan(static_cast<double>(argc))) return 1;

  const pasde::Variable variable{-1.0, 1.0};
  pasde::Options options;
  options.variables = &variable;
  options.dimension = 1;
  options.budget = 600;
  pasde::Optimizer optimizer;
  if (!pasde::Optimizer::create(options, optimizer).ok()) return 1;
  double x = 0.0;
  for (std::uint64_t id = 0; optimizer.ask(1, &x, &id) == 1;) {
    const double value = id % 10 == 0 ? std::numeric_limits<double>::quiet_NaN() : x * x;
    if (!optimizer.tell(1, &id, &value).ok()) return 1;
  }
  const pasde::Result result = optimizer.result();
  std::printf("%d failures, best %g\n", static_cast<int>(result.failures), result.value);
  return result.failures == 60 && result.x != nullptr && std::abs(*result.x) < 1e-4 ? 0 : 1;
}
