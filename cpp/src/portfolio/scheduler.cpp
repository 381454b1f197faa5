#include "portfolio/scheduler.hpp"

#include <utility>

namespace pasde::detail {
namespace {

// The others still get a few evaluations, or a leader that crawls would never be found out.
constexpr double kLeadersPrice = 0.025;
// A search that never pays costs a few percent, and can still win its share back in five runs.
constexpr double kLeastMerit = 0.03;
constexpr double kMostMerit = 1.5;
// Smaller moves of the record are no reason for other searches to look at it again.
constexpr double kNewsworthyMove = 3e-7;
// Gains shrink as a run converges, so a pace measured a turn ago must count for much less.
constexpr double kFade = 0.18;
// A run that has not converged after many turns is more likely crawling. So the leader's price has
// doubled after this many, and grows on to a share of the full one.
constexpr double kYoungTurns = 12.0;
constexpr double kDearestForLeader = 0.4;
// A run that moves the record less has only polished it.
constexpr double kPayingMove = 0.002;

}  // namespace

void Scheduler::set_terms(std::uint32_t left_out) {
  for (std::size_t i = 0; i < size_; ++i) {
    Account& account = accounts_[i];
    if (((left_out >> i) & 1U) != 0) account.search = nullptr;
    const bool absent = account.search == nullptr;
    account.terms = absent ? Search::Terms{0.0, 1.0, kInfinity} : account.search->terms();
    assert(absent || (account.terms.share > 0.0 && account.terms.turn >= 1.0));
  }
}

void Scheduler::end_turn(Account& account) {
  const bool gained_before = std::exchange(account.gained, account.gain > 0.0);
  for (Account& any : accounts_) any.pace *= kFade;
  const double kept = gained_before ? account.pace : 0.0;
  account.pace = account.gained ? account.gain / std::max(account.asked, 1.0) : kept;
  const bool leads = account.pace > 0.0 &&
                     std::none_of(accounts_.begin(), accounts_.end(),
                                  [&](const Account& other) { return other.pace > account.pace; });
  const double full = 1.0 / (account.terms.share * account.merit);
  account.turns += 1.0;
  const double favoured = std::min(kDearestForLeader * full,
                                   kLeadersPrice * (1.0 + square(account.turns / kYoungTurns)));
  account.charged += account.asked * (leads ? favoured : full);
  account.in_turn = false;
  account.asked = account.gain = 0.0;
  if (account.search->converged()) end_run(account);
}

void Scheduler::end_run(Account& account) {
  account.in_run = false;
  if (account.excused || !account.terms.by_merit) {
    account.missed = kInfinity;
    return;
  }
  const bool ahead = std::none_of(accounts_.begin(), accounts_.end(), [&](const Account& other) {
    return other.in_run && !(account.best < other.best);
  });
  const bool paid = account.moved > kPayingMove || (ahead && !account.followed);
  account.merit = clip(account.merit * (paid ? 2.0 : 0.5), kLeastMerit, kMostMerit);
}

// False if it has nothing to propose.
bool Scheduler::begin_turn(Account& account) {
  Search& search = *account.search;
  if (search.converged() || (account.missed > kNewsworthyMove && search.outrun())) {
    if (account.in_run) end_run(account);
    // A search saves nothing up while it has no use for evaluations.
    account.charged = std::max(account.charged, now_ - account.terms.entry);
    account.followed = account.missed > kNewsworthyMove;
    search.start(account.followed);
    situation_.take(search.report());
    account.in_run = !search.converged();
    if (!account.in_run) return false;
    account.excused = false;
    account.best = kFailed;
    account.missed = account.turns = account.moved = 0.0;
  }
  account.in_turn = search.ready() > 0;
  if (account.in_turn) now_ = account.due();
  return account.in_turn;
}

std::size_t Scheduler::choose_anew() {
  std::array<Account*, kMostSearches> line{};
  std::size_t count = 0;
  for (Account* a = accounts_.data(); a != accounts_.data() + size_; ++a) {
    if (a->terms.share == 0.0) continue;
    const bool had_enough = a->asked >= a->terms.turn && a->search->ready() > 0;
    if (a->in_turn && (had_enough || a->search->converged())) end_turn(*a);
    std::size_t place = count++;
    for (; place > 0 && a->goes_before(*line[place - 1]); --place) line[place] = line[place - 1];
    line[place] = a;
  }
  for (std::size_t place = 0; place < count; ++place) {
    Account& account = *line[place];
    if (account.in_turn ? account.search->ready() == 0 : !begin_turn(account)) continue;
    wave_left_ = account.search->ready();
    return chosen_ = static_cast<std::size_t>(&account - accounts_.data());
  }
  wave_left_ = 0;
  return chosen_ = kNone;
}

void Scheduler::excuse(std::size_t i) {
  accounts_[i].asked = std::max(0.0, accounts_[i].asked - 1.0);
  accounts_[i].excused = true;
}

void Scheduler::record_moved(std::size_t by, double distance) {
  for (std::size_t i = 0; i < size_; ++i) {
    accounts_[i].missed = i == by ? 0.0 : accounts_[i].missed + distance;
    accounts_[i].moved += i == by ? distance : 0.0;
  }
}

void Scheduler::forget_gains() {
  for (Account& account : accounts_) account.gain = account.pace = 0.0;
}

void Scheduler::transfer(Stream& stream) {
  stream.bounded(chosen_, kNone);
  stream.counters(wave_left_);
  stream.require(wave_left_ == 0 || search(chosen_) != nullptr);
  stream.values(now_);
  for (Account* a = accounts_.data(); a != accounts_.data() + size_; ++a) {
    if (a->search == nullptr) continue;
    stream.values(a->charged, a->merit, a->gain, a->pace, a->asked, a->missed, a->moved, a->turns);
    stream.flags(a->in_turn, a->gained, a->in_run, a->excused, a->followed);
    a->best.transfer(stream);
    a->search->transfer(stream);
  }
}

}  // namespace pasde::detail
