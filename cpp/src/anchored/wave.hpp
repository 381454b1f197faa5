#pragma once

#include "method.hpp"

namespace pasde::detail {

// Points that can be evaluated side by side, all of which are needed before the next are chosen.
class Wave {
 public:
  [[nodiscard]] std::size_t unasked() const { return size_ - asked_; }
  [[nodiscard]] bool open() const { return answered_ < size_; }
  [[nodiscard]] bool owns(const Ticket& ticket) const {
    return open() && ticket.epoch == serial_ && ticket.index < asked_;
  }

  void begin(std::size_t size) {
    ++serial_;
    size_ = size;
    asked_ = answered_ = 0;
  }

  // Returns the point's place in the wave.
  std::size_t ask(Ticket& ticket) {
    ticket.epoch = serial_;
    ticket.index = static_cast<std::uint32_t>(asked_);
    return asked_++;
  }

  // True when the wave is over. In a hurry, it does not wait for its slowest quarter.
  bool answer(bool hurry) {
    if (++answered_ + (hurry ? size_ / 4 : 0) < size_) return false;
    size_ = asked_ = answered_;
    return true;
  }

  void transfer(Stream& stream, std::size_t largest) {
    stream.counters(serial_);
    stream.bounded(size_, largest);
    stream.bounded(asked_, size_);
    stream.bounded(answered_, asked_);
  }

 private:
  std::uint64_t serial_ = 0;
  std::size_t size_ = 0;
  std::size_t asked_ = 0;
  std::size_t answered_ = 0;
};

}  // namespace pasde::detail
