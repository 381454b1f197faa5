#pragma once

#include "portfolio/recent_keys.hpp"
#include "portfolio/scheduler.hpp"

namespace pasde::detail {

// With several objectives no single value says what an evaluation gained. This hears them all in
// the record's place, and the searches' terms follow what it makes of them.
class Assessor {
 public:
  virtual void take_in(const Candidate& evaluated, std::size_t search) = 0;
  [[nodiscard]] virtual std::uint32_t revision() const = 0;
  virtual void transfer(Stream& stream) = 0;

 protected:
  ~Assessor() = default;
};

// Builds the searches that suit a problem, for the scheduler.
struct Roster {
  // `part` names a search that a build may leave out.
  template <class T, bool Built = true>
  void add(const char* part = nullptr) {
    Search* search = nullptr;
    if constexpr (Built) search = T::suits(situation) ? arena.make<T>(situation) : nullptr;
    if (!Built && T::suits(situation)) missing[scheduler.size()] = part;
    scheduler.add(search);
  }

  Arena& arena;
  const Situation& situation;
  Scheduler& scheduler;
  Assessor*& assessor;
  std::array<const char*, Scheduler::kMostSearches>& missing;
};

void add_default_searches(Roster& roster);

// The default method, "anchored": several searches that share a budget and all their evaluations.
// docs/algorithm.md describes it, and numbers its equations A1, A2 and so on.
class Portfolio final : public Method {
 public:
  Portfolio(Arena& arena, const Workspace& workspace, const Options& options,
            void (*add_searches)(Roster&) = add_default_searches);

  static std::size_t largest_plan(const Workspace& workspace, const Options& options);

  void set_budget(std::uint64_t evaluations) override;
  [[nodiscard]] std::size_t plan(std::size_t arriving) const override;
  void propose(Candidate* candidates, std::size_t count) override;
  bool answer_repeat(Candidate& proposed) override;
  void receive(Candidate* candidates, std::size_t count) override;
  void adopt(Candidate& outsider) override;
  void observe(const Candidate& repeat) override;
  bool estimate(double* row) override;
  [[nodiscard]] std::uint64_t generations() const override;
  void inspect(Inspector& inspector) const override;
  [[nodiscard]] bool has_store() const override { return true; }
  void list_evaluated(Reader& reader) const override { situation_.store.list_oldest_first(reader); }
  [[nodiscard]] std::uint32_t revision() const override;
  void transfer(Stream& stream) override;

 private:
  void unpack(std::uint32_t ablation);
  double take_in(const Candidate& evaluated, std::size_t search);
  [[nodiscard]] std::uint64_t key_of(const Candidate& candidate) const;

  Situation situation_;
  Scheduler scheduler_{situation_};
  Assessor* assessor_ = nullptr;
  std::uint32_t left_out_ = 0;  // a bit for each search that this run does without
  std::array<const char*, Scheduler::kMostSearches> missing_{};  // from this build
  RecentKeys recent_;
  std::size_t largest_round_;
  int repeats_ = 0;            // known points that were proposed in a row
  std::size_t estimator_ = 0;  // the search whose estimate was given last, plus one
};

}  // namespace pasde::detail
