#include "run/checkpoint/format1.hpp"

#include <array>
#include <utility>

namespace pasde::detail::format1 {
namespace {

constexpr std::uint64_t kMostVariables = 100'000;
constexpr std::uint64_t kMostConstraints = 100'000;
constexpr std::uint64_t kMostPoints = 1'000'000;
constexpr std::uint64_t kVariableBytes = 32;
constexpr std::uint64_t kGeneratorWords = 36;
constexpr std::uint64_t kTicketWords = 4;
constexpr std::size_t kShortlist = 8;
constexpr std::uint64_t kConfirmingStage = 2;

void read_options(Stream& stream, Options& o) {
  stream.bounded(o.dimension, kMostVariables);
  stream.bounded(o.x0_count, kMostPoints);
  stream.counters(o.budget);
  stream.bounded(o.n_constraints, kMostConstraints);
  stream.counters(o.batch_size, o.max_pending, o.max_remembered);
  stream.values(o.seed, o.target);
  stream.flags(o.maximize, o.asynchronous, o.noisy);
  stream.bounded(o.method, MethodKind::kPaper);
  if (o.method == MethodKind::kAnchored) {
    stream.counters(o.anchored.population);
    stream.flags(o.anchored.model);
    return;
  }
  PaperSettings& p = o.paper;
  stream.bounded(p.population, kMostPoints);
  stream.counters(p.generations, p.levels, p.archive_size);
  stream.bounded(p.strategy, Strategy::kRand2);
  stream.flags(p.population_improvement, p.count_levels_from_best, p.adaptive_mutation,
               p.archive_selection, p.evaluate_mutants);
  stream.values(p.f, p.cr, p.p_best, p.lambda, p.mu, p.sigma, p.eta, p.epsilon);
}

void read_space(Stream& stream, SavedRun& run) {
  Options& options = run.options;
  stream.require(options.dimension * kVariableBytes <= stream.remaining());
  auto* variables = run.take<Variable>(stream, options.dimension);
  for (std::size_t i = 0; i < options.dimension && stream.ok(); ++i) {
    Variable& v = *new (variables + i) Variable;
    stream.values(v.low, v.high);
    stream.bounded(v.kind, VariableKind::kChoice);
    stream.flags(v.log);
  }
  options.variables = variables;
  options.x0 = run.read_numbers(stream, std::uint64_t{options.x0_count} * options.dimension);
}

void read_ledger(Reader& reader) {
  SavedRun& run = reader.run;
  Progress& progress = run.progress;
  std::uint64_t id = 0;
  reader.stream.counters(progress.evaluations, progress.failures);
  reader.stream.values(progress.lowest, progress.highest, id);
  if (run.options.maximize) progress.lowest = -std::exchange(progress.highest, -progress.lowest);
  const Fitness fitness = reader.fitness();
  const double* x = run.read_numbers(reader.stream, run.options.dimension);
  SavedPoint best = reader.point(x, fitness, reader.constraints());
  best.id = id;
  if (!fitness.failed()) run.append(run.best, best);
}

void read_slots(Reader& reader) {
  SavedRun& run = reader.run;
  const Options& options = run.options;
  // In a discrete space a starting point that was a repeat was moved, so its row is what counts.
  const bool starts_as_given = options.noisy || reader.continuous() > 0;
  run.progress.next_id = reader.word();
  const std::uint64_t count = reader.word(run.progress.next_id);
  for (std::uint64_t slot = 0; slot < count && reader.ok(); ++slot) {
    const std::uint64_t id =
        options.asynchronous ? reader.word() : run.progress.next_id - count + slot;
    const double* x = reader.row();
    if (starts_as_given && id < options.x0_count) x = options.x0 + (id * options.dimension);
    reader.skip(kTicketWords);
    const bool pending = reader.flag();
    const Fitness fitness = pending ? kFailed : reader.fitness();
    SavedPoint point = reader.point(x, fitness, pending ? nullptr : reader.constraints());
    point.id = id;
    run.append(pending ? run.pending : run.told, point);
  }
}

void read_seen(Reader& reader) {
  SavedRun& run = reader.run;
  run.seen_count = reader.count();
  auto* keys = run.take<std::uint64_t>(reader.stream, run.seen_count);
  reader.stream.array(keys, run.seen_count);
  run.seen = keys;
}

// The repeated evaluations of one point.
struct Samples {
  const double* x = nullptr;
  std::uint64_t count = 0;
  Fitness mean = kFailed;
  double squares = 0.0;
  const double* constraints = nullptr;

  void read(Reader& reader) {
    count = reader.word();
    mean = reader.fitness();
    reader.stream.values(squares);
    constraints = reader.constraints();
  }
};

using Shortlist = std::array<Samples, kShortlist>;

// The entry whose mean is best once a pooled standard error is added.
const Samples& leader_of(const Shortlist& shortlist) {
  double squares = 0.0;
  double freedom = 0.0;
  for (const Samples& entry : shortlist) {
    if (entry.count < 2 || !std::isfinite(entry.squares)) continue;
    squares += entry.squares;
    freedom += static_cast<double>(entry.count - 1);
  }
  const double noise = freedom > 0.0 ? std::sqrt(squares / freedom) : 0.0;
  const Samples* leader = shortlist.data();
  Fitness least = kFailed;
  for (const Samples& entry : shortlist) {
    if (entry.count == 0) continue;
    const double value = entry.mean.value + (noise / std::sqrt(static_cast<double>(entry.count)));
    const double violation = entry.mean.violation;
    if (violation == least.violation ? value < least.value : violation < least.violation) {
      leader = &entry;
      least = {value, violation};
    }
  }
  return *leader;
}

void read_shortlist(Reader& reader) {
  const std::uint64_t size = reader.word(kShortlist);
  reader.skip(2);
  const bool confirming = reader.word(kConfirmingStage) == kConfirmingStage;
  const std::uint64_t winner = reader.word(size == 0 ? 0 : size - 1);
  reader.stream.require(size > 0 || !confirming);
  Samples confirmation;
  confirmation.read(reader);
  Shortlist shortlist;
  for (std::size_t i = 0; i < size; ++i) {
    Samples& entry = shortlist[i];
    entry.x = reader.row();
    const Fitness first_draw = reader.fitness();  // minus infinity if it has not been evaluated
    entry.read(reader);
    reader.skip(2);
    if (entry.count > 0) {
      reader.store(reader.point(entry.x, entry.mean, entry.constraints));
    } else if (first_draw.value > -kInfinity) {
      reader.store(reader.point(entry.x, first_draw));
    }
  }
  confirmation.x = shortlist[winner].x;
  const Samples& verdict =
      confirming && confirmation.count > 0 ? confirmation : leader_of(shortlist);
  if (verdict.count == 0) return;
  SavedRun& run = reader.run;
  run.append(run.recommended, reader.point(verdict.x, verdict.mean, verdict.constraints));
  run.progress.samples = verdict.count;
  run.progress.squares = verdict.squares;
}

// Revision 1 of the second layer is an empty section and then these parts, so that the paper's
// methods go on bit for bit.
void keep_state(SavedRun& run, std::initializer_list<std::string_view> parts) {
  std::size_t size = sizeof(std::uint64_t);
  for (const std::string_view part : parts) size += part.size();
  auto* state = run.take<char>(size);
  if (state == nullptr) return;
  char* end = state + sizeof(std::uint64_t);
  for (const std::string_view part : parts) end = std::copy(part.begin(), part.end(), end);
  run.state = {state, size};
  run.revision = revision_of(1, run.options.noisy ? 1 : 0, 1);
}

void read_state(Reader& reader) {
  Stream& stream = reader.stream;
  SavedRun& run = reader.run;
  const bool paper = run.options.method == MethodKind::kPaper;
  run.progress.budget = reader.word();
  const std::string_view generator = stream.bytes_of([&] { reader.skip(kGeneratorWords); });
  read_ledger(reader);
  const std::string_view round = stream.bytes_of([&] {
    read_slots(reader);
    reader.skip(2);
  });
  run.progress.target_met = reader.flag();
  read_seen(reader);
  const std::string_view method = stream.bytes_of([&] {
    if (run.options.noisy) read_shortlist(reader);
    (paper ? read_paper_method : read_anchored_method)(reader);
  });
  run.note = stream.bytes_of([&] { stream.skip(stream.remaining()); });
  if (paper && stream.ok()) keep_state(run, {generator, round, method});
}

}  // namespace

void read(Stream& stream, SavedRun& run) {
  read_options(stream, run.options);
  read_space(stream, run);
  if (!stream.ok()) return;
  Reader reader(stream, run);
  read_state(reader);
}

}  // namespace pasde::detail::format1
