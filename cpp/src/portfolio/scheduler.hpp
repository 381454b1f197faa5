#pragma once

#include <array>

#include "portfolio/search.hpp"

namespace pasde::detail {

// Shares the evaluations among the searches, by weighted fair queueing (Demers, Keshav and
// Shenker).
//
// The next turn goes to the search that has been charged least. Each begins with a charge for its
// entry, and pays 1 / (share * merit) for a point. A turn that lowers the record faster than the
// others' recent ones costs almost nothing at first, and more as its run grows old. A search's
// merit doubles after a run that moved the record, or that set out on its own and ended ahead of
// the runs still going. Otherwise it halves.
class Scheduler {
 public:
  static constexpr std::size_t kMostSearches = 12;
  static constexpr std::size_t kNone = kMostSearches;

  // It passes on to the situation what the searches report.
  explicit Scheduler(Situation& situation) : situation_(situation) {}

  // A null search keeps its place, and is never chosen.
  void add(Search* search) {
    assert(size_ < kMostSearches);
    accounts_[size_++].search = search;
  }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] Search* search(std::size_t i) const {
    return i < size_ ? accounts_[i].search : nullptr;
  }
  // Reads the searches' terms. Those whose bit is set in `left_out` are dropped for good.
  void set_terms(std::uint32_t left_out);

  // The search that is to propose next, or kNone if none can. While one waits for results in the
  // middle of its turn, the next in line has a turn too.
  std::size_t choose() { return wave_left() > 0 ? chosen_ : choose_anew(); }
  // How many points the last choice can still propose without results.
  [[nodiscard]] std::size_t wave_left() const {
    return wave_left_ == 0 ? 0 : std::min(wave_left_, accounts_[chosen_].search->ready());
  }
  void count_proposal() {
    assert(chosen_ < size_ && wave_left_ > 0);
    --wave_left_;
    accounts_[chosen_].asked += 1.0;
  }
  // Hands a search its result, which lowered the record by `gain`.
  void deliver(std::size_t i, Candidate& result, double gain) {
    Account& account = accounts_[i];
    if (result.fitness < account.best) account.best = result.fitness;
    account.gain += gain;
    account.search->receive(result);
    situation_.take(account.search->report());
  }
  // Its point was cancelled, so it is not charged, and this run does not count against it.
  void excuse(std::size_t i);
  // The record has moved so far, by the work of that search or of kNone.
  void record_moved(std::size_t by, double distance);
  // Gains so far are not comparable with those to come.
  void forget_gains();

  void transfer(Stream& stream);

 private:
  struct Account {
    Search* search = nullptr;
    Search::Terms terms{};
    double charged = 0.0;
    double merit = 1.0;
    double pace = 0.0;  // gain per evaluation in its latest turn, fading with each turn since
    bool gained = false;
    double missed = kInfinity;  // how far others have moved the record since it last began or did

    bool in_turn = false;
    double asked = 0.0;  // since it last paid
    double gain = 0.0;

    bool in_run = false;
    bool excused = false;
    bool followed = false;  // the run began after others had moved the record
    double turns = 0.0;     // that the run has had
    double moved = 0.0;     // how far the run has moved it
    Fitness best = kFailed;

    [[nodiscard]] double due() const { return charged + terms.entry; }
    [[nodiscard]] bool goes_before(const Account& other) const {
      return in_turn != other.in_turn ? in_turn : due() < other.due();
    }
  };

  std::size_t choose_anew();
  bool begin_turn(Account& account);
  void end_turn(Account& account);
  void end_run(Account& account);

  Situation& situation_;
  std::array<Account, kMostSearches> accounts_{};
  std::size_t size_ = 0;
  std::size_t chosen_ = kNone;
  std::size_t wave_left_ = 0;
  double now_ = 0.0;  // the charge at which the latest turn was given
};

}  // namespace pasde::detail
