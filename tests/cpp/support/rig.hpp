// Runs parts of the default method on a problem in the unit cube, without an engine.
#pragma once

#include <functional>

#include "cases.hpp"
#include "dense.hpp"
#include "portfolio/portfolio.hpp"

namespace pasde::test {

struct Problem {
  using Value = std::function<double(const Vector&)>;
  using Values = std::function<Vector(const Vector&)>;

  Problem(std::size_t dimension, Value objective);

  std::vector<Variable> variables;
  Value value;  // NaN is a failure
  Values constraints;
  Values residuals;  // in place of the value
  Options options;
};

// (x - centre)^T hessian (x - centre) / 2.
Problem quadratic(const Matrix& hessian, const Vector& centre);

// What an engine gives to its method.
class Rig {
 public:
  explicit Rig(Problem given);

  // A blank one, with rows of its own.
  detail::Candidate candidate();
  [[nodiscard]] Vector point(const detail::Member& member) const;
  void evaluate(detail::Candidate& candidate) const;
  detail::Candidate evaluated(const Vector& x);

  Problem problem;
  detail::Arena arena{detail::Arena::Mode::kAllocate};
  detail::Random random;
  detail::Space space;
  detail::Workspace workspace;
};

// Stands in for the portfolio, for one run of one search.
class SearchRig : public Rig {
 public:
  explicit SearchRig(Problem given);

  // To the store and the record.
  void add(const detail::Candidate& evaluated);
  void add(const Vector& x) { add(evaluated(x)); }
  // Asks for all the points that the search has ready, and evaluates them.
  std::vector<detail::Candidate> ask(detail::Search& search);
  void tell(detail::Search& search, std::vector<detail::Candidate> wave);
  // Until the run is over, or has had so many evaluations.
  void run(detail::Search& search, std::uint64_t evaluations);
  [[nodiscard]] Vector best() const { return point(situation.record); }

  detail::Situation situation;
};

class PortfolioRig : public Rig {
 public:
  PortfolioRig(Problem given, void (*add_searches)(detail::Roster&));

  detail::Candidate propose();
  // Rounds of asking and telling, until so many points are evaluated. Returns them.
  Matrix run(std::size_t evaluations);
  void transfer(detail::Stream& stream);

  detail::Portfolio portfolio;
};

using Bytes = std::vector<unsigned char>;

template <class Part>
Bytes save(Part& part) {
  detail::Stream measuring = detail::Stream::measuring();
  part.transfer(measuring);
  Bytes bytes(measuring.position());
  detail::Stream writing = detail::Stream::writing(bytes.data());
  part.transfer(writing);
  return bytes;
}

template <class Part>
void load(Part& part, const Bytes& bytes) {
  detail::Stream reading = detail::Stream::reading(bytes.data(), bytes.size());
  part.transfer(reading);
  CHECK(reading.ok() && reading.remaining() == 0);
}

// What a part shows of itself.
struct Inspection final : detail::Inspector {
  template <class Part>
  Inspection(const Part& part, std::size_t coordinates) : dimension(coordinates) {
    part.inspect(*this);
  }

  void number(const char* name, double value) override;
  void append(const char* /*name*/, double /*value*/) override {}
  void member(const char* group, const detail::Member& member) override;

  std::size_t dimension;
  double f = 0.0;
  double cr = 0.0;
  double rotated_share = 0.0;
  Matrix population;
  Matrix archive;
};

}  // namespace pasde::test
