#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <functional>
#include <thread>
#include <utility>
#include <vector>

#include "bindings.hpp"

namespace pasde::python {

// Threads that run one task together, again and again, with the caller as one of them. The caller
// must not hold the GIL. They spin between turns, as one can be shorter than it takes to wake up.
class ThreadTeam {
 public:
  // As it delegates, the destructor runs even if a thread cannot be started.
  ThreadTeam(std::size_t size, std::function<void()> task) : ThreadTeam(std::move(task)) {
    for (std::size_t i = 1; i < size; ++i) threads_.emplace_back([this] { serve(); });
  }
  ~ThreadTeam() {
    dismissed_ = true;
    for (std::thread& thread : threads_) thread.join();
  }

  void run() {
    working_ = threads_.size();
    ++turn_;
    task_();
    wait_until([this] { return working_ == 0; });
  }

 private:
  explicit ThreadTeam(std::function<void()> task) : task_(std::move(task)) {}

  template <class Condition>
  static void wait_until(Condition condition) {
    constexpr std::size_t kSpinsBeforeSleep = 4000;  // a few ms, longer than a cheap turn
    constexpr std::chrono::microseconds kNap{100};   // little beside a wait that has been so long
    for (std::size_t spins = 0; !condition(); ++spins) {
      if (spins < kSpinsBeforeSleep) {
        std::this_thread::yield();
      } else {
        std::this_thread::sleep_for(kNap);
      }
    }
  }

  void serve() {
    const py::gil_scoped_acquire thread_state;  // in which a task's exception can wait
    const py::gil_scoped_release unlocked;
    for (std::size_t served = 0;; ++served) {
      wait_until([&] { return dismissed_ || turn_ != served; });
      if (dismissed_) return;
      task_();
      --working_;
    }
  }

  std::function<void()> task_;
  std::vector<std::thread> threads_;
  std::atomic<std::size_t> turn_{0};
  std::atomic<std::size_t> working_{0};
  std::atomic<bool> dismissed_{false};
};

}  // namespace pasde::python
