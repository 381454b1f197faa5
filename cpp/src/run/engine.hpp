#pragma once

#include <string_view>

#include "method.hpp"
#include "pasde/optimizer.hpp"
#include "run/ledger.hpp"
#include "run/novelty.hpp"
#include "run/referee.hpp"
#include "run/slots.hpp"
#include "space.hpp"

namespace pasde::detail {

// One run: moves points between the method and the caller. See Optimizer for what the calls do.
//
// A synchronous run goes in rounds. The method hears nothing until a whole round is told, and then
// hears it in the order asked. That is why batch sizes and the order of telling change nothing.
class Engine {
 public:
  // The options must have passed validate().
  Engine(Arena::Mode mode, const Options& options);
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  ~Engine();

  static Status create(Options options, std::uint64_t max_memory, Engine*& out);
  static void destroy(Engine* engine);
  static Status measure(Options& options, std::uint64_t max_memory, std::uint64_t& bytes);

  std::size_t ask(std::size_t max_points, double* x, std::uint64_t* ids);
  Status tell(std::size_t count, const std::uint64_t* ids, const double* values,
              const double* constraints);
  Status cancel(std::size_t count, const std::uint64_t* ids);
  Status add(std::size_t count, const double* x, const double* values, const double* constraints);
  Status extend(std::uint64_t evaluations);
  std::uint64_t run(Objective objective, void* data, std::uint64_t max_evaluations);
  Status reserve(std::size_t points);

  [[nodiscard]] StopReason stop_reason() const;
  [[nodiscard]] Result result() const;
  [[nodiscard]] std::uint64_t ready() const { return target_met_ ? 0 : askable(); }
  [[nodiscard]] std::size_t pending_count() const { return slots_.pending(); }
  void pending(double* x, std::uint64_t* ids) const;
  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] std::uint64_t first_budget() const { return first_budget_; }
  [[nodiscard]] const Space& space() const { return space_; }
  [[nodiscard]] const Ledger& ledger() const { return ledger_; }
  [[nodiscard]] const Kernels& kernels() const { return kernels_; }
  [[nodiscard]] Method& method() const { return *method_; }

  Status set_note(std::string_view note);
  [[nodiscard]] std::string_view note() const { return {note_, note_size_}; }
  void transfer(Stream& stream);

 private:
  // Ticket kinds of the points that are not the method's.
  static constexpr std::uint32_t kStart = 0x100;
  static constexpr std::uint32_t kRecheck = 0x101;

  [[nodiscard]] std::size_t slots_needed() const;
  [[nodiscard]] std::uint64_t unspent() const;
  [[nodiscard]] std::uint64_t askable() const;
  [[nodiscard]] std::size_t starts_left() const;
  [[nodiscard]] bool recheck_due() const;
  // So many rows stay in the fastest cache between being made and being used.
  [[nodiscard]] std::size_t chunk() const { return 1 + (512 / workspace_.box.stride); }
  void write_point(std::size_t slot, std::uint64_t id, double* x) const;
  Status check_pending(const char* call, std::size_t count, const std::uint64_t* ids);
  Status check_values(const char* call, std::size_t count, const double* values,
                      const double* constraints) const;

  void budget_changed();
  void plan_round();
  std::size_t propose(std::size_t& count);
  void record(std::size_t slot, std::uint64_t id, double value, const double* constraints);
  void release(std::size_t slot, std::uint64_t id);
  void deliver(std::size_t first, std::size_t count);
  void close_round_if_complete();
  void note_target(const Fitness& fitness);
  void evaluate(Objective objective, void* data, std::size_t slot, std::uint64_t id);

  Arena arena_;
  Options options_;
  std::uint64_t first_budget_;  // before any extension; it decided the method's sizes
  const Kernels& kernels_;
  Random random_;
  Space space_;
  Workspace workspace_;
  Method* method_;
  Ledger ledger_;
  Novelty novelty_;
  Referee* referee_;  // null unless noisy
  Slots slots_;
  double* x0_;
  double* point_;      // room for one of the caller's points
  double* verdict_x_;  // the referee's choice, decoded
  Candidate outsider_{};

  std::size_t round_size_ = 0;
  std::size_t rechecks_left_ = 0;  // in this round
  bool target_met_ = false;
  char* note_ = nullptr;
  std::size_t note_size_ = 0;
};

}  // namespace pasde::detail
