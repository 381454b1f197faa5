#pragma once

#include "portfolio/search.hpp"

namespace pasde::detail {

// A search that goes in waves: points that can be evaluated side by side, all of which are needed
// before the next are chosen. Its run is over when it begins no further wave.
class WaveSearch : public Search {
 public:
  using Search::Search;

  [[nodiscard]] bool converged() const final {
    const bool lost = asked_ == size_ && situation_.spent - heard_at_ >
                                             kPatience * (situation_.in_flight + kSpareWorkers);
    return answered_ == size_ || lost;
  }
  [[nodiscard]] std::size_t ready() const final { return size_ - asked_; }

  void propose(Candidate& candidate) final {
    assert(asked_ < size_);
    candidate.ticket.epoch = serial_;
    candidate.ticket.index = static_cast<std::uint32_t>(asked_);
    heard_at_ = situation_.spent;
    place(asked_++, candidate.row);
  }

  void receive(Candidate& candidate) final {
    const Ticket& ticket = candidate.ticket;
    if (answered_ == size_ || ticket.epoch != serial_ || ticket.index >= asked_) return;
    heard_at_ = situation_.spent;
    hear(ticket.index, candidate);
    if (++answered_ + (hurried_ ? size_ / kSlowestOneIn : 0) < size_) return;
    size_ = asked_ = answered_;
    end_wave();
  }

 protected:
  ~WaveSearch() = default;

  // A fresh run is one that does not begin at the record.
  void begin_run(bool fresh) {
    fresh_ = fresh;
    begin_wave(0);
  }

  // An asynchronous run does not wait for the slowest quarter of a wave that `may_hurry`.
  void begin_wave(std::size_t size, bool may_hurry = false) {
    ++serial_;
    size_ = size;
    asked_ = answered_ = 0;
    hurried_ = may_hurry && situation_.options.asynchronous;
  }

  // False if no wave is under way, so that there is nothing more to store.
  bool transfer_wave(Stream& stream, std::size_t largest) {
    stream.counters(serial_, heard_at_);
    stream.bounded(size_, largest);
    stream.bounded(asked_, size_);
    stream.bounded(answered_, asked_);
    stream.flags(hurried_, fresh_);
    return answered_ < size_;
  }

  [[nodiscard]] bool fresh() const { return fresh_; }

 private:
  virtual void place(std::size_t index, double* row) = 0;
  virtual void hear(std::size_t index, const Candidate& candidate) = 0;
  virtual void end_wave() = 0;

  // A point is not coming back when each worker has finished this many others meanwhile.
  static constexpr std::uint64_t kPatience = 50;
  static constexpr std::uint64_t kSpareWorkers = 10;  // with few, one slow point is no sign
  static constexpr std::size_t kSlowestOneIn = 4;

  std::uint64_t serial_ = 0;
  std::uint64_t heard_at_ = 0;
  std::size_t size_ = 0;
  std::size_t asked_ = 0;
  std::size_t answered_ = 0;
  bool hurried_ = false;
  bool fresh_ = false;
};

}  // namespace pasde::detail
