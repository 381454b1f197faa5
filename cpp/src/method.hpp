// What a search method is. It works with rows of a box and their fitnesses, constraints, residuals
// or costs. It knows nothing of ids, pending points or the direction of optimization.
#pragma once

#include "support/random.hpp"
#include "support/vectors.hpp"
#include "variables/space.hpp"

namespace pasde::detail {

// Lower is better. Neither part is ever NaN. Where the constraints are known to be violated and the
// objective is not known, the value is infinite and the violation is not.
struct Fitness {
  double value;
  double violation;

  [[nodiscard]] bool failed() const { return violation == kInfinity; }
  bool operator<(const Fitness& other) const {
    return violation == other.violation ? value < other.value : violation < other.violation;
  }

  void transfer(Stream& stream) {
    stream.values(value, violation);
    stream.require(!std::isnan(value) && violation >= 0.0);
  }
};

inline constexpr Fitness kFailed{kInfinity, kInfinity};

// The violation of constraints that are feasible when <= 0. Infinite only if one is NaN.
inline double total_violation(const double* constraints, std::size_t count) {
  double total = 0.0;
  for (std::size_t k = 0; k < count; ++k) {
    // NOLINTNEXTLINE(clang-analyzer-*): it loses track of the callers' checks on n_constraints
    if (std::isnan(constraints[k])) return kInfinity;
    total += std::max(constraints[k], 0.0);
  }
  return std::min(total, std::numeric_limits<double>::max());
}

// The order of Fitness, where a violation within the tolerance counts as none.
struct Ranking {
  double tolerance = 0.0;

  [[nodiscard]] double excess(const Fitness& fitness) const {
    return fitness.violation > tolerance ? fitness.violation : 0.0;
  }

  [[nodiscard]] bool better(const Fitness& a, const Fitness& b) const {
    if (a.violation == b.violation || excess(a) == excess(b)) return a.value < b.value;
    return a.violation < b.violation;
  }
};

inline void transfer_point(Stream& stream, double* row, const Box& box) {
  stream.array(row, box.dimension);
  if (!stream.is_reading()) return;
  for (std::size_t j = 0; j < box.dimension; ++j) {
    stream.require(row[j] >= box.low[j] && row[j] <= box.high[j]);
  }
}

// Every member owns one row at all times. Points move between owners by swapping, never copying.
struct Member {
  double* row;
  Fitness fitness;

  void copy_from(const Member& other, std::size_t stride) {
    std::copy_n(other.row, stride, row);
    fitness = other.fitness;
  }

  void transfer(Stream& stream, const Box& box) {
    transfer_point(stream, row, box);
    fitness.transfer(stream);
  }
};

// A method's reminder to itself of why it proposed a point. Tickets come back late, out of order
// and from checkpoints, so a method checks them before it trusts them.
struct Ticket {
  std::uint32_t kind;
  std::uint32_t index;
  std::uint64_t epoch;
  double step;
  double rate;
};

enum class Outcome : std::uint8_t {
  kEvaluated,  // well or not; it cost one evaluation of the budget
  kRejected,   // by its constraints alone, at no cost
  kCancelled,  // nothing is known of it, and its fitness is kFailed
};

// What a method is given to work with. It all outlives the method.
struct Workspace {
  Box box;
  const double* cells;     // for each coordinate: its number of values, or 0 if continuous
  std::size_t continuous;  // how many are
  const Kernels& kernels;
  Random& random;
  const Space* space;
  std::size_t n_constraints;
  std::size_t n_residuals;  // with those of the priors; 0 if the method has no use for them
  std::size_t n_costs;      // the number of objectives if there are several, and otherwise 0

  static Workspace of(const Space& space, const Options& options, Random& random) {
    const std::size_t n_residuals = options.method == MethodKind::kPaper
                                        ? 0
                                        : options.n_residuals + Space::count_priors(options);
    const std::size_t n_costs = options.n_objectives > 1 ? options.n_objectives : 0;
    return {space.box(),
            space.cells(),
            Space::count_continuous(options),
            *find_kernels(options.kernels),
            random,
            &space,
            options.n_constraints,
            n_residuals,
            n_costs};
  }
  // Whether it is a fit whose Jacobian is small enough to hold and to factor.
  [[nodiscard]] bool has_room_for_slopes() const {
    return n_residuals > 0 && continuous > 0 && continuous <= limits::kFitVariables &&
           std::uint64_t{continuous} * n_residuals <= limits::kFitSlopes;
  }
  [[nodiscard]] Vectors vectors() const { return {kernels, box.dimension}; }
};

// A point with all that its evaluation gave. Only the fitness is to be read if it failed, and
// neither residuals nor costs if its value is infinite.
struct Evaluated : Member {
  double* constraints;
  double* residuals;  // padded with zeros; their squares add up to the value
  double* costs;      // the objectives, each to be minimized; the value is then 0

  // All but the row.
  void take_results(const Evaluated& other, const Workspace& workspace) {
    fitness = other.fitness;
    std::copy_n(other.constraints, workspace.n_constraints, constraints);
    std::copy_n(other.residuals, workspace.n_residuals, residuals);
    std::copy_n(other.costs, workspace.n_costs, costs);
  }
};

// So many of a kind of Evaluated, each with room of its own.
template <class T>
T* take_evaluated(Arena& arena, const Workspace& workspace, std::uint64_t count) {
  T* points = arena.take_with_rows<T>(count, workspace.box.stride);
  const auto give = [&](double* Evaluated::* numbers, std::size_t size) {
    if (size == 0) return;
    auto* all = arena.take<double>(count * size);
    for (std::size_t i = 0; points != nullptr && all != nullptr && i < count; ++i)
      points[i].*numbers = all + (i * size);
  };
  give(&Evaluated::constraints, workspace.n_constraints);
  give(&Evaluated::residuals, padded(workspace.n_residuals));
  give(&Evaluated::costs, workspace.n_costs);
  return points;
}

struct Candidate : Evaluated {
  Ticket ticket;
  Outcome outcome;
  std::uint64_t key = 0;  // Space::key of the row, if the method that proposed it kept that
};

// Receives a method's state, for people to look at.
class Inspector {
 public:
  virtual void number(const char* name, double value) = 0;
  virtual void append(const char* name, double value) = 0;
  virtual void member(const char* group, const Member& member) = 0;

 protected:
  ~Inspector() = default;
};

inline std::uint64_t in_whole_batches(std::uint64_t count, std::size_t batch_size) {
  return (count + batch_size - 1) / batch_size * batch_size;
}

// A method can always propose. A synchronous run calls plan, proposes at most that many, and hands
// all the results back in order. An asynchronous run hands each back as it comes.
class Method {
 public:
  struct Reader {
    virtual void read(const Evaluated& point) = 0;

   protected:
    ~Reader() = default;
  };

  // Called once before anything else, and again when the budget grows.
  virtual void set_budget(std::uint64_t /*evaluations*/) {}
  // How many points the next round has, with the `arriving` ones that will be adopted.
  [[nodiscard]] virtual std::size_t plan(std::size_t arriving) const = 0;

  // Fills in rows and tickets. A method that has a store is asked for one at a time, and is then
  // shown the point as it would be asked. If it knows that one's result, it must propose another.
  virtual void propose(Candidate* candidates, std::size_t count) = 0;
  virtual bool answer_repeat(Candidate& /*proposed*/) { return false; }
  // A point's residuals or objectives as they were told, as soon as they are.
  virtual void overhear(const Candidate& /*evaluated*/, const double* /*told*/) {}
  // These two may keep a candidate's row, leaving another in its place.
  virtual void receive(Candidate* candidates, std::size_t count) = 0;
  virtual void adopt(Candidate& outsider) = 0;
  // A further evaluation of a noisy point that it has heard of before, or has estimated.
  virtual void observe(const Candidate& /*repeat*/) {}
  // It has received or adopted all that there is for now, or its budget has grown.
  virtual void review() {}

  // Where the optimum seems to be when single values cannot be trusted. False if too early to say.
  // A method with several opinions gives them in turn.
  virtual bool estimate(double* /*row*/) { return false; }
  [[nodiscard]] virtual std::uint64_t generations() const { return 0; }
  virtual void inspect(Inspector& /*inspector*/) const {}

  // It keeps whole evaluations, and so can adopt only those.
  [[nodiscard]] virtual bool has_store() const { return false; }
  // The points that another revision could start warm from, oldest first.
  virtual void list_evaluated(Reader& /*reader*/) const {}
  // Changes with the layout or the meaning of what `transfer` holds, capacities included.
  [[nodiscard]] virtual std::uint32_t revision() const { return 1; }
  virtual void transfer(Stream& stream) = 0;

 protected:
  ~Method() = default;
};

}  // namespace pasde::detail
