#pragma once

#include "anchored/cloud.hpp"
#include "anchored/evolution.hpp"
#include "anchored/scout.hpp"

namespace pasde::detail {

// The default method; docs/algorithm.md describes it and numbers its equations A1, A2 and so on.
//
// This class shares the evaluations between the evolution and the second population, whose points
// lie around an anchor and come from the scout or the cloud.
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
  [[nodiscard]] std::size_t cloud_ready() const { return cloud_credit_ > 0.0 ? cloud_.ready() : 0; }
  [[nodiscard]] double cloud_share() const;
  [[nodiscard]] Evolution::Standing standing() const { return {spent_, budget_, record_.fitness}; }
  void note(const Member& evaluated, bool by_scout);
  void review();

  const Workspace& workspace_;
  bool noisy_;
  std::size_t batch_size_;
  std::size_t largest_round_;
  Parts parts_;
  Evolution evolution_;
  Scout scout_;
  Cloud cloud_;
  Member record_;

  std::uint64_t budget_ = 0;
  double cloud_odds_ = 1.0;
  std::uint64_t asked_ = 0;
  std::uint64_t spent_ = 0;
  double cloud_credit_ = 0.0;
  bool trial_owed_ = false;  // the scout's points are always followed by a trial
};

}  // namespace pasde::detail
