#pragma once

#include "portfolio/search.hpp"
#include "searches/trust_region/point_queue.hpp"
#include "searches/trust_region/probe_finder.hpp"
#include "searches/trust_region/radius_rule.hpp"
#include "searches/trust_region/subproblem.hpp"

namespace pasde::detail {

// A trust region on models of the stored evaluations, in the manner of Powell's BOBYQA and of
// Ragonneau and Zhang's COBYQA. It needs no small differences, and gains with almost every point.
//
// A step goes to the model's best point in the region. After one that fails the region shrinks, and
// a probe goes where the model is least sure. The region takes the shape of the curvature, and so
// learns each variable's scale.
class TrustRegion : public Search {
 public:
  [[nodiscard]] bool converged() const final;
  [[nodiscard]] bool outrun() const final;
  void start(bool new_record) final;
  [[nodiscard]] std::size_t ready() const final { return queue_.ready(); }
  void propose(Candidate& candidate) final;
  void receive(Candidate& candidate) final;

  bool estimate(double* row) final;
  [[nodiscard]] std::uint64_t generations() const final { return plans_; }
  void transfer(Stream& stream) final;

 protected:
  static constexpr std::size_t kWidestBatch = 64;

  static bool fits(const Situation& situation);
  TrustRegion(Arena& arena, const Situation& situation, bool smooths)
      : Search(arena, situation), smooths_(smooths) {}
  ~TrustRegion() = default;

 private:
  // The step whose result is awaited. Its numbers are merits, or violations if nothing else is
  // known.
  struct Step {
    std::uint64_t serial = 0;  // 0 if there is none
    bool by_violation = false;
    double before = 0.0;
    double promised = 0.0;
    double noise = 0.0;
    double length = 0.0;  // as a share of the radius
  };

  // How this run has gone.
  struct Course {
    bool fresh = false;        // it did not begin at the record
    bool probed = false;       // since the last step
    std::uint64_t idle = 0;    // shrinkings in a row with no promising step between
    std::uint64_t plans = 0;   // since it last looked back
    std::uint64_t misses = 0;  // looks in a row that saw no gain
    Fitness looked_back = kFailed;
    radius_rule::Verdict verdict;  // on the last step, for the next plan
  };

  // trust_region.cpp: when to go on.
  [[nodiscard]] std::size_t width() const;
  [[nodiscard]] bool can_afford(double work) const;
  void judge(const Candidate& candidate);
  bool has_stalled(const Fitness& now);
  [[nodiscard]] bool has_collapsed() const;

  // planning.cpp: where to go.
  void plan_design(bool with_centre);
  bool plan();
  bool plan_from_model(const Evaluation& centre);
  bool plan_step(const Evaluation& centre, double radius);
  void push_probe(double radius);
  void fill_batch(double radius);
  bool reshape(double radius);

  bool smooths_;
  Vectors vectors_ = workspace_.vectors();
  Region region_{arena_, workspace_};
  LocalModel model_{arena_, situation_, region_, kWidestBatch, smooths_};
  Subproblem subproblem_{arena_, workspace_, region_, model_};
  ProbeFinder probes_{arena_, workspace_, region_, model_};
  PointQueue queue_{arena_, workspace_.box,
                    kWidestBatch + (2 * vectors_.size()) + kSmallestFirstRound};
  double* minimum_ = vectors_.take(arena_);  // the model's latest, as a row
  double* z_ = vectors_.take(arena_);
  double* scratch_ = vectors_.take(arena_);

  bool running_ = false;
  bool opened_ = false;  // a run from home or from the record has had a result
  Step step_;
  Course course_;
  std::uint64_t plans_ = 0;
  std::uint64_t asked_at_ = 0;  // how much of the budget was spent when it last proposed
  double work_ = 0.0;           // multiply-adds so far
};

// It believes the values, unless they show that it should not.
class Interpolation final : public TrustRegion {
 public:
  static bool suits(const Situation& s) { return fits(s) && !s.options.noisy; }
  Interpolation(Arena& arena, const Situation& situation) : TrustRegion(arena, situation, false) {}
  [[nodiscard]] Terms terms() const override;
};

// It takes the values to be noisy, and so also sees the trend under steps and ripples.
class Regression final : public TrustRegion {
 public:
  static bool suits(const Situation& s) {
    return fits(s) && (s.options.noisy || s.workspace.n_residuals == 0);
  }
  Regression(Arena& arena, const Situation& situation) : TrustRegion(arena, situation, true) {}
  [[nodiscard]] Terms terms() const override;
};

}  // namespace pasde::detail
