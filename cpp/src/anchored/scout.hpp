#pragma once

#include "anchored/bundle/bundle.hpp"
#include "anchored/descent/descent.hpp"
#include "anchored/evolution.hpp"
#include "anchored/sweep.hpp"

namespace pasde::detail {

// Runs one descent or sweep at a time, on a share of the evaluations that follows their success.
// Where there are kinks, a bundle takes the descent's place.
//
// It opens with a descent from the best point and a sweep, on credit: that settles smooth and
// separable problems before a population has got going. Later it earns credit from the evaluations
// of the others, and spends it on new records and on descents from fresh starts.
class Scout {
 public:
  // What the others have found.
  struct View {
    const Member& record;
    Fitness rival;  // the best that the evolution and the cloud now hold
    const Evolution& evolution;
    std::uint64_t spent;
    std::uint64_t budget;
    std::uint64_t in_flight;
  };

  Scout(Arena& arena, const Workspace& workspace, const Options& options, const Parts& parts);

  [[nodiscard]] std::size_t ready() const;
  void propose(Candidate& candidate);
  void receive(const Candidate& candidate, const Fitness& record);
  // For each evaluation that was not its own.
  void earn();
  void note_record_of_others() { descended_ = swept_ = false; }
  // Ends a job that is over, and starts the next if it can afford to.
  void review(const View& view);

  void transfer(Stream& stream);

 private:
  enum class Job : std::uint8_t {
    kNone,
    kDescent,  // from the record
    kSweep,
    kFreshStart,  // a descent from anywhere
    kHop,         // a descent from near the record
  };

  [[nodiscard]] const Wave& wave() const;
  [[nodiscard]] bool fresh_start_paid(const View& view) const;
  void end_job(const View& view);
  void start_job(const View& view);
  Job choose_fresh_start(const Member& record);
  void choose_discrete_neighbour(const Member& record);

  const Workspace& workspace_;
  const Parts& parts_;
  Descent descent_;
  Bundle bundle_;
  Sweep sweep_;
  double* start_;

  Job job_ = Job::kNone;
  bool bundling_ = false;  // the bundle is doing the job's descent
  bool kinked_ = false;    // so it was with the last descent from the record
  bool opening_ = true;
  bool descended_ = false;  // from the present record
  bool swept_ = false;
  std::uint64_t next_descent_ = 0;  // not before so many evaluations
  std::uint64_t next_sweep_ = 0;
  std::uint64_t waited_ = 0;  // evaluations of others since its last
  Fitness record_at_start_ = kFailed;
  double restart_radius_ = 0.0;  // positive when a descent is to start over
  double credit_;
  double share_;  // credit for each evaluation of others
};

}  // namespace pasde::detail
