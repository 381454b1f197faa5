#pragma once

#include "anchored/descent.hpp"
#include "anchored/evolution.hpp"
#include "anchored/sweep.hpp"

namespace pasde::detail {

// The default method, described in docs/algorithm.md. This class shares the evaluations between
// the evolution and the second population, whose points lie around the anchor.
class AnchoredMethod final : public Method {
 public:
  AnchoredMethod(Arena& arena, const Workspace& workspace, const Options& options);

  static std::size_t largest_plan(const Workspace& workspace, const Options& options);

  void set_budget(std::uint64_t evaluations) override;
  [[nodiscard]] std::size_t plan(std::size_t arriving) const override;
  void propose(Candidate* candidates, std::size_t count) override;
  void receive(Candidate* candidates, std::size_t count) override;
  void adopt(Candidate& outsider) override;
  bool estimate(double* row) override;
  [[nodiscard]] std::uint64_t generations() const override { return evolution_.generations(); }
  void inspect(Inspector& inspector) const override;
  void transfer(Stream& stream) override;

 private:
  enum class Job : std::uint8_t { kNone, kPolish, kSweep, kExplore };

  [[nodiscard]] std::size_t second_ready() const;
  void note(const Member& evaluated, bool by_second);
  void review();
  void start_job();

  const Workspace& workspace_;
  std::size_t smallest_round_;
  std::size_t largest_round_;
  bool noisy_;
  Evolution evolution_;
  Descent descent_;
  Sweep sweep_;
  Member record_;
  double* start_;

  std::uint64_t budget_ = 0;
  std::uint64_t spent_ = 0;
  Job job_ = Job::kNone;
  bool polished_ = false;
  bool swept_ = false;
  bool second_on_ = false;
  double credit_ = 0.0;
  double share_ = 0.0;
  double typical_ = kInfinity;
  std::uint64_t jobs_ = 0;
  std::uint64_t sweeps_ = 0;
  std::uint64_t next_sweep_ = 0;
};

}  // namespace pasde::detail
