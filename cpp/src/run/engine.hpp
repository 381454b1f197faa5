#pragma once

#include <string_view>

#include "run/carried_points.hpp"
#include "run/duplicate_filter.hpp"
#include "run/recommender.hpp"

namespace pasde::detail {

Status null_argument(const char* call, const char* name);

// One run: moves points between the method and the caller, and keeps the recommender informed. See
// Optimizer for what the calls do.
//
// A synchronous run goes in rounds. The method hears nothing until a whole round is told, and then
// hears it in the order asked. That is why batch sizes and the order of telling change nothing.
class Engine {
 public:
  // The options must have passed validate(). A loaded round may be larger than the method's are.
  Engine(Arena::Mode mode, Buffer* buffer, const Options& options, std::size_t loaded_round);
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  ~Engine() = default;

  // Without a buffer, the memory comes from the heap.
  static Status create(Options options, std::uint64_t max_memory, Engine*& out,
                       Buffer* buffer = nullptr);
  // Bit for bit if the run has this revision, and otherwise with a warm start.
  static Status resume(SavedRun& run, std::uint64_t max_memory, Engine*& out);
  static void destroy(Engine* engine);
  static Status measure(Options& options, std::uint64_t max_memory, std::uint64_t& bytes,
                        std::size_t loaded_round = 0, Buffer* buffer = nullptr);

  std::size_t ask(std::size_t max_points, double* x, std::uint64_t* ids);
  Status tell(std::size_t count, const std::uint64_t* ids, const double* values,
              const double* constraints);
  Status reject(std::size_t count, const std::uint64_t* ids, const double* constraints);
  Status cancel(std::size_t count, const std::uint64_t* ids);
  Status add(std::size_t count, const double* x, const double* values, const double* constraints);
  Status extend(std::uint64_t evaluations);
  std::uint64_t run(Objective objective, void* data, std::uint64_t max_evaluations);
  Status reserve(std::size_t points);

  [[nodiscard]] StopReason stop_reason() const;
  [[nodiscard]] Result result() const;
  // It has previewed the results that wait behind a pending point.
  [[nodiscard]] Recommender& recommender() const;
  [[nodiscard]] Uncertainty uncertainty() const;
  [[nodiscard]] std::uint64_t ready() const {
    return parts_.recommender->target_met() ? 0 : askable();
  }
  void pending(double* x, std::uint64_t* ids) const;
  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] std::uint64_t first_budget() const { return first_budget_; }
  [[nodiscard]] std::uint64_t generations() const {
    return earlier_generations_ + method().generations();
  }
  [[nodiscard]] const Space& space() const { return space_; }
  [[nodiscard]] const Ledger& ledger() const { return ledger_; }
  [[nodiscard]] Method& method() const { return *parts_.method; }
  [[nodiscard]] Buffer* buffer() const { return arena_.buffer(); }

  Status set_note(std::string_view note);
  [[nodiscard]] std::string_view note() const { return {note_, note_size_}; }

  // For the first layer of a checkpoint. A point's x holds until the next of these calls.
  [[nodiscard]] Progress progress() const;
  [[nodiscard]] const Slots& slots() const { return slots_; }
  [[nodiscard]] const DuplicateFilter& duplicates() const { return duplicates_; }
  [[nodiscard]] SavedPoint point_in(std::size_t slot, std::uint64_t id) const;
  [[nodiscard]] SavedPoint as_saved(const Evaluated& point) const;
  // The second layer.
  [[nodiscard]] std::uint64_t revision() const;
  void transfer(Stream& stream);
  [[nodiscard]] bool started_warm() const { return started_warm_; }

 private:
  static Status build(Options& options, std::size_t loaded_round, std::uint64_t max_memory,
                      Buffer* buffer, Engine*& out);
  Status restore(SavedRun& run);
  bool go_on_exactly(SavedRun& run);
  bool start_warm(SavedRun& run);
  void take_outputs(const SavedPoint& point, const Evaluated& into) const;
  Candidate& as_outsider(const SavedPoint& point);
  void reissue(const SavedRun& run);
  [[nodiscard]] bool can_adopt(const SavedPoint& point) const;
  void adopt_all(SavedRun& run);

  [[nodiscard]] std::uint64_t unspent() const { return ledger_.unspent(slots_.pending()); }
  [[nodiscard]] std::uint64_t askable() const;
  [[nodiscard]] std::size_t starts_left() const;
  // The caller's point in a slot, written to x, or by default to point_.
  const double* write_point(std::size_t slot, std::uint64_t id, double* x = nullptr) const;
  Status check_pending(const char* call, std::size_t count, const std::uint64_t* ids);
  Status check_values(const char* call, std::size_t count, const double* values,
                      const double* constraints) const;

  [[nodiscard]] std::uint64_t budget_for_method() const;
  void plan_round();
  std::size_t propose(std::size_t& count);
  void propose_one(Candidate& candidate, std::uint64_t id);
  // The value of a point from the numbers that were told. Fills in its residuals or costs. x is the
  // caller's point, which only priors need.
  double value_of(const double* x, const double* told, const Evaluated& point) const;
  double add_priors(const double* x, const Evaluated& point) const;
  // Fills in the candidate for the method, and returns its fitness for the books.
  Fitness assess(Candidate& candidate, const double* x, const double* told,
                 const double* constraints) const;
  void book(std::size_t slot, std::uint64_t id, const Fitness& fitness, const double* told);
  // Books the point that is in outsider_, but for its count. True if it is a gain.
  bool welcome(const SavedPoint& point);
  void evaluate(Objective objective, void* data, std::size_t first, std::uint64_t id,
                std::size_t count);
  void release(std::size_t first, std::uint64_t id, std::size_t count = 1);
  void test_patience(std::size_t slot, std::uint64_t id);
  void deliver(std::size_t first, std::size_t count);
  void review() const;
  void close_round_if_complete();

  Arena arena_;
  Options options_;
  std::uint64_t first_budget_ = options_.budget;  // it decided the method's sizes
  Random random_{options_.seed};
  Space space_{arena_, options_, *find_kernels(options_.kernels),
               options_.method == MethodKind::kAnchored};
  StepLimit step_limit_{arena_, space_, options_};
  Workspace workspace_ = Workspace::of(space_, options_, random_);
  Ledger ledger_{options_};
  DuplicateFilter duplicates_{arena_, space_, options_};
  Slots slots_;
  Patience patience_{options_, workspace_.box.dimension};
  Assembly parts_ =
      assemble(arena_, {options_, workspace_, ledger_, slots_, patience_, step_limit_});
  CarriedPoints carried_;
  double* x0_ = arena_.take<double>(std::uint64_t{options_.x0_count} * options_.dimension);
  Prior* priors_ = options_.priors == nullptr ? nullptr : arena_.take<Prior>(options_.dimension);
  double* point_ = arena_.take<double>(options_.dimension);  // room for one of the caller's points
  Candidate* outsider_ = take_evaluated<Candidate>(arena_, workspace_, 1);  // one in no slot

  bool started_warm_ = false;              // when it was last loaded
  std::uint64_t head_start_ = 0;           // the budget that was used before this method began
  std::uint64_t earlier_generations_ = 0;  // modulo 2^64, as adopting can complete more
  char* note_ = nullptr;
  std::size_t note_size_ = 0;
  std::size_t note_capacity_ = 0;
};

}  // namespace pasde::detail
