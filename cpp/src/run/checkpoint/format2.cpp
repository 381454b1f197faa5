#include "run/checkpoint/checkpoint.hpp"

namespace pasde::detail {
namespace {

// A new field goes at the end of its section. Older files then leave it at its default. So it
// need not be written while it has that, and the older release can still open the file.

void transfer_paper_settings(Stream& stream, PaperSettings& paper) {
  stream.counters(paper.population, paper.generations, paper.levels, paper.archive_size);
  stream.bounded(paper.strategy, Strategy::kRand2);
  stream.flags(paper.population_improvement, paper.count_levels_from_best, paper.adaptive_mutation,
               paper.archive_selection, paper.evaluate_mutants);
  stream.values(paper.f, paper.cr, paper.p_best, paper.lambda, paper.mu, paper.sigma, paper.eta,
                paper.epsilon);
  stream.bounded(paper.pivot, Pivot::kPopulation);
}

void transfer_bits(Stream& stream, std::array<bool, limits::kObjectives>& flags) {
  std::uint64_t bits = 0;
  for (std::size_t j = 0; j < flags.size(); ++j) bits |= std::uint64_t{flags[j]} << j;
  stream.bounded(bits, (std::uint64_t{1} << flags.size()) - 1);
  for (std::size_t j = 0; j < flags.size(); ++j) flags[j] = ((bits >> j) & 1U) != 0;
}

void transfer_options(Stream& stream, Options& options) {
  stream.section([&] {
    stream.bounded(options.dimension, limits::kDimension);
    stream.bounded(options.x0_count, limits::kPoints);
    stream.counters(options.budget, options.n_constraints, options.batch_size, options.max_pending,
                    options.max_remembered);
    stream.values(options.seed, options.target);
    stream.flags(options.maximize, options.asynchronous, options.noisy);
    stream.bounded(options.method, MethodKind::kPaper);
    stream.counters(options.n_residuals);
    stream.bounded(options.loss, Loss::kArctan);
    stream.values(options.f_scale);
    stream.counters(options.patience);
    stream.values(options.tol);
    stream.bounded(options.n_objectives, limits::kObjectives);
    transfer_bits(stream, options.maximize_each);
    stream.counters(options.max_front);
    stream.flags(options.tracking);
    stream.values(options.max_step);
    if (stream.is_reading() || options.absolute_sigma) stream.flags(options.absolute_sigma);
  });
  stream.section([&] {
    if (options.method == MethodKind::kPaper) {
      transfer_paper_settings(stream, options.paper);
    } else {
      stream.counters(options.anchored.population);
      stream.flags(options.anchored.model);
    }
  });
}

void transfer_variable(Stream& stream, Variable& variable, Prior& prior) {
  stream.section([&] {
    stream.values(variable.low, variable.high);
    stream.bounded(variable.kind, VariableKind::kChoice);
    stream.flags(variable.log);
    stream.values(variable.step);
    if (stream.is_reading() || prior.sd != 0.0) stream.values(prior.mean, prior.sd);
  });
}

void transfer_progress(Stream& stream, Progress& progress) {
  stream.section([&] {
    stream.counters(progress.budget, progress.next_id, progress.evaluations, progress.failures);
    stream.values(progress.generations, progress.lowest, progress.highest);
    stream.flags(progress.target_met);
    stream.counters(progress.samples);
    stream.values(progress.squares);
    stream.counters(progress.rejections);
    progress.drought.transfer(stream);
    stream.counters(progress.last_call);
  });
}

// Writes or reads the points of the first layer.
class PointStream {
 public:
  // `run` gives the memory for reading, and is null for writing.
  PointStream(Stream& stream, const Options& options, SavedRun* run)
      : stream_(stream), options_(options), run_(run) {}

  // `for_each` calls its argument with every point.
  template <class ForEach>
  void write_list(ForEach for_each) {
    std::uint64_t count = 0;
    stream_.prefixed(count, [&] {
      for_each([&](SavedPoint point) {
        transfer(point);
        ++count;
      });
    });
  }

  void read_list(PointList& list, bool raw) {
    std::uint64_t count = 0;
    stream_.values(count);
    for (; count > 0 && stream_.ok(); --count) {
      SavedPoint point;
      point.raw = raw;
      transfer(point);
      if (stream_.ok()) run_->append(list, point);
    }
  }

 private:
  void transfer(SavedPoint& point) {
    stream_.values(point.id, point.value, point.violation);
    stream_.bounded(point.outcome, Outcome::kCancelled);
    bool has_constraints = point.constraints != nullptr && options_.n_constraints > 0;
    bool has_outputs = point.outputs != nullptr && count_outputs(options_) > 0;
    stream_.flags(has_constraints, has_outputs);
    numbers(point.x, options_.dimension);
    if (has_constraints) numbers(point.constraints, options_.n_constraints);
    if (has_outputs) numbers(point.outputs, count_outputs(options_));
  }

  void numbers(const double*& values, std::size_t count) {
    if (run_ == nullptr) {
      stream_.write(values, count);
    } else {
      values = run_->read_numbers(stream_, count);
    }
  }

  Stream& stream_;
  const Options& options_;
  SavedRun* run_;
};

// Writes the points that the method holds.
template <class Write>
struct StoredPoints final : Method::Reader {
  StoredPoints(const Engine& given, Write writer) : engine(given), write(writer) {}
  void read(const Evaluated& point) override { write(engine.as_saved(point)); }
  const Engine& engine;
  Write write;
};

void write_points(Stream& stream, const Engine& engine, const SavedPoint& mean) {
  PointStream points(stream, engine.options(), nullptr);
  for (const SavedPoint& point : {engine.recommender().record_point(), mean}) {
    points.write_list([&](auto write) {
      if (point.x != nullptr) write(point);
    });
  }
  const Slots& slots = engine.slots();
  for (const bool pending : {true, false}) {
    points.write_list([&](auto write) {
      slots.for_each([&](std::uint64_t id, std::size_t slot) {
        if (slots.is_pending(slot) != pending || slots[slot].ticket.kind == kGap) return;
        write(engine.point_in(slot, id));
      });
    });
  }
  points.write_list([&](auto write) {
    StoredPoints stored(engine, write);
    engine.method().list_evaluated(stored);
  });
}

}  // namespace

void write_format2(Stream& stream, Engine& engine) {
  Options options = engine.options();
  options.budget = engine.first_budget();
  transfer_options(stream, options);
  for (std::size_t i = 0; i < options.dimension; ++i) {
    Variable variable = options.variables[i];
    Prior prior = options.priors == nullptr ? Prior{} : options.priors[i];
    transfer_variable(stream, variable, prior);
  }
  stream.write(options.x0, options.x0_count * options.dimension);
  Progress progress = engine.progress();
  const SavedPoint mean = engine.recommender().mean_point(progress);
  transfer_progress(stream, progress);
  write_points(stream, engine, mean);
  std::size_t seen_count = engine.duplicates().size();
  stream.counters(seen_count);
  engine.duplicates().for_each_key([&](std::uint64_t key) { stream.values(key); });
  if (options.n_objectives > 1)
    stream.section([&] { engine.recommender().transfer_front(stream); });
  stream.section([&] { stream.write(engine.note().data(), engine.note().size()); });

  std::uint64_t revision = engine.revision();
  stream.values(revision);
  stream.section([&] { engine.transfer(stream); });
}

void read_format2(Stream& stream, SavedRun& run) {
  Options& options = run.options;
  transfer_options(stream, options);
  stream.require(options.dimension <= stream.remaining());
  auto* variables = run.take<Variable>(stream, options.dimension);
  auto* priors = options.absolute_sigma ? run.take<Prior>(stream, options.dimension) : nullptr;
  for (std::size_t i = 0; i < options.dimension && stream.ok(); ++i) {
    Prior prior;
    transfer_variable(stream, *new (variables + i) Variable, prior);
    stream.require(priors != nullptr || prior.sd == 0.0);
    if (priors != nullptr) new (priors + i) Prior(prior);
  }
  options.variables = variables;
  options.priors = priors;
  options.x0 = run.read_numbers(stream, std::uint64_t{options.x0_count} * options.dimension);
  transfer_progress(stream, run.progress);
  PointStream points(stream, options, &run);
  for (PointList* list : {&run.best, &run.recommended, &run.pending, &run.told, &run.stored}) {
    points.read_list(*list, list == &run.best || list == &run.recommended);
  }
  stream.bounded(run.seen_count, stream.remaining() / sizeof(std::uint64_t));
  auto* seen = run.take<std::uint64_t>(stream, run.seen_count);
  stream.array(seen, run.seen_count);
  run.seen = seen;
  if (options.n_objectives > 1) run.front = stream.unread_section();
  run.note = stream.unread_section();

  stream.values(run.revision);
  run.state = stream.unread_section();
  stream.require(stream.remaining() == 0);
}

}  // namespace pasde::detail
