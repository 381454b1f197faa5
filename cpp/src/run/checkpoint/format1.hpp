// Reads the checkpoints of release 0.1.0. It is frozen: these files have their own copy of that
// release's layouts, constants and mapping, and follow no change to the rest of the core.
#pragma once

#include "run/checkpoint/saved_run.hpp"

namespace pasde::detail::format1 {

void read(Stream& stream, SavedRun& run);

// What its parts are made of.
class Reader {
 public:
  // The run's options and variables have been read.
  Reader(Stream& source, SavedRun& saved);

  [[nodiscard]] bool ok() const { return stream.ok(); }
  // The length of a row, and how many of its coordinates are continuous.
  [[nodiscard]] std::size_t coordinates() const { return std::max<std::size_t>(free_, 1); }
  [[nodiscard]] std::size_t continuous() const { return continuous_; }

  void skip(std::uint64_t words) { stream.skip(words * sizeof(std::uint64_t)); }
  std::uint64_t word(std::uint64_t most = std::uint64_t{1} << 61U);
  // A number of items that follow, each of a word or more.
  std::uint64_t count() { return word(stream.remaining() / sizeof(std::uint64_t)); }
  bool flag() { return word(1) == 1; }

  // A row, as the caller's point.
  const double* row();
  Fitness fitness();
  const double* constraints() { return run.read_numbers(stream, run.options.n_constraints); }
  [[nodiscard]] SavedPoint point(const double* x, const Fitness& fitness,
                                 const double* constraints = nullptr) const;
  SavedPoint member();
  // Makes it one of the stored evaluations, unless it has no value.
  void store(const SavedPoint& point);
  std::uint64_t store_members();
  std::uint64_t store_population();

  Stream& stream;
  SavedRun& run;

 private:
  double read_coordinate(const Variable& variable);

  std::size_t free_ = 0;
  std::size_t continuous_ = 0;
  bool plain_ = true;  // every variable is free, real and linear
};

// Each takes the evaluated points and the number of generations, and passes over the rest.
void read_paper_method(Reader& reader);
void read_anchored_method(Reader& reader);

}  // namespace pasde::detail::format1
