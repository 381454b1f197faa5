// The loop that the real-time tests watch.
#pragma once

#include "scenario.hpp"

namespace pasde::test {

// All its memory is taken at construction, so whatever run() does to the heap is the optimizer's.
class ControlLoop {
 public:
  ControlLoop(std::size_t method, unsigned mode, std::size_t dimension);

  // Uses every call that is promised to be real-time. The anchored method is taken through a
  // restart: first on a smooth objective, which its model can fit, and then on a flat one.
  void run();

 private:
  void step(bool flat);
  void use_the_other_calls();

  Optimizer optimizer_;
  std::uint64_t smooth_steps_;
  Reals x_;
  Reals constraints_;
  Bytes checkpoint_;
};

// Every method at dimensions 1, 10, 30, 64 and 150, and in every mode at a small one.
template <class Visit>
void for_each_loop(Visit visit) {
  for (std::size_t method = 0; method < kMethods; ++method) {
    for (const std::size_t dimension : {1, 10, 30, 64, 150}) {
      ControlLoop loop(method, 0, dimension);
      visit(loop);
    }
    for (unsigned mode = 1; mode < kModes; ++mode) {
      ControlLoop loop(method, mode, 7);
      visit(loop);
    }
  }
}

}  // namespace pasde::test
