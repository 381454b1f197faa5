#pragma once

#include "portfolio/situation.hpp"

namespace pasde::detail {

// One way to look for the optimum. It works in runs, and knows of no other search: it reads the
// Situation, and what it has to say comes back from `report`.
//
// Each also has `static bool suits(const Situation&)`. Results come back late, failed or from
// checkpoints, so it checks their tickets.
class Search {
 public:
  // What it asks of the scheduler.
  struct Terms {
    double share;          // of the evaluations while no search is paying
    double turn;           // evaluations that it needs to show what it can do
    double entry;          // its first charge, which is high if it is of no use in a short run
    bool by_merit = true;  // false if the share already says how well it is doing
  };

  Search(Arena& arena, const Situation& situation) : arena_(arena), situation_(situation) {}

  [[nodiscard]] virtual Terms terms() const = 0;
  // Its run is over, or it has had none.
  [[nodiscard]] virtual bool converged() const = 0;
  // At the start of a turn: its run has fallen so far behind that it would rather begin another.
  [[nodiscard]] virtual bool outrun() const { return false; }
  // Begins a run if it sees a use for one. `new_record`: others moved the record since its last.
  virtual void start(bool new_record) = 0;
  // How many points it can propose before it needs results.
  [[nodiscard]] virtual std::size_t ready() const = 0;
  // Fills in the row, and the ticket but for its kind.
  virtual void propose(Candidate& candidate) = 0;
  // It may keep the candidate's row, leaving another in its place.
  virtual void receive(Candidate& candidate) = 0;
  // A point that no search asked for. It is in the store as well.
  virtual void adopt(const Member& /*outsider*/) {}
  // What it has found out in the last call of `start` or `receive`.
  Findings report() { return std::exchange(findings_, {}); }

  // Where the optimum seems to be when single values cannot be trusted. False if it cannot say.
  virtual bool estimate(double* /*row*/) { return false; }
  [[nodiscard]] virtual std::uint64_t generations() const { return 0; }
  virtual void inspect(Inspector& /*inspector*/) const {}
  virtual void transfer(Stream& stream) = 0;

 protected:
  ~Search() = default;

  Arena& arena_;
  const Situation& situation_;
  const Workspace& workspace_ = situation_.workspace;
  Findings findings_;
};

}  // namespace pasde::detail
