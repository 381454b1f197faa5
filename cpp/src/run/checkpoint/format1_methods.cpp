// The methods' state in format 1. Frozen; see format1.hpp. Lengths are in words of 8 bytes, and the
// parts have the names that they had in release 0.1.0.
#include "run/checkpoint/format1.hpp"

namespace pasde::detail::format1 {
namespace {

constexpr std::uint64_t kFitness = 2;
constexpr std::uint64_t kLargestFullCovariance = 64;
constexpr std::uint64_t kLargestFullMetric = 128;
constexpr std::uint64_t kMostDescentConstraints = 2000;
constexpr std::uint64_t kMostBundleVariables = 64;
constexpr std::uint64_t kSuccessMemory = 20;
constexpr std::uint64_t kGrain = 9;
constexpr std::uint64_t kValleyVectors = 15;
constexpr std::uint64_t kLineSteps = 8;
constexpr std::uint64_t kSweepProbes = 16;

void skip_covariance(Reader& reader, std::uint64_t n) {
  const std::uint64_t rows = n <= kLargestFullCovariance ? n : 0;
  reader.skip((std::max<std::uint64_t>(rows, 1) + rows + 1) * n);  // matrix, axes and variances
  reader.skip(reader.count() * (1 + n));                           // updates not yet added
}

void skip_line_samples(Reader& reader) { reader.skip(2 * reader.count()); }

// Whether points are outstanding. If not, nothing more of that search is stored.
bool wave_is_open(Reader& reader) {
  reader.skip(1);
  const std::uint64_t size = reader.word();
  const std::uint64_t asked = reader.word(size);
  return reader.word(asked) < size;
}

void read_quadratic_model(Reader& reader) {
  const std::uint64_t n = reader.coordinates();
  if (!reader.run.options.anchored.model || n > kLargestFullCovariance) return;
  const std::uint64_t size = reader.count();
  const std::uint64_t oldest = reader.word(size);  // its archive is a ring
  PointList newer;
  for (std::uint64_t i = 0; i < size && reader.ok(); ++i) {
    const SavedPoint member = reader.member();
    if (i < oldest) {
      reader.run.append(newer, member);
    } else {
      reader.store(member);
    }
  }
  for (const SavedPoint& member : newer) reader.store(member);
  reader.skip(1 + (3 * n) + (2 * n * n));  // the fit
}

void read_evolution(Reader& reader) {
  reader.skip(2);
  reader.run.progress.generations = reader.word();
  reader.skip(2);
  const bool started = reader.flag();
  reader.skip(1);
  const std::uint64_t size = reader.store_population();
  reader.skip(3 + kFitness);
  reader.store_members();           // the archive of parents
  reader.skip(started ? size : 0);  // ranks
  reader.skip(kSuccessMemory + 2);
  skip_covariance(reader, reader.coordinates());
  read_quadratic_model(reader);
}

void skip_descent(Reader& reader, std::uint64_t n) {
  const std::uint64_t outputs = 1 + reader.run.options.n_constraints;
  reader.skip(1);
  const bool open = wave_is_open(reader);
  reader.skip(kGrain);
  if (!open) return;
  reader.skip(18 + reader.coordinates() + (3 * n) + (4 * outputs));  // its course and position
  reader.skip(((n <= kLargestFullMetric ? n : 1) + 2) * n);          // metric
  reader.skip(1 + (2 * n) + (((2 * n) + 1) * outputs));              // stencil
  reader.skip(2 + (kValleyVectors * n));
  skip_line_samples(reader);
  reader.skip(kLineSteps + 1);
}

void skip_bundle(Reader& reader, std::uint64_t n) {
  if (!wave_is_open(reader)) return;
  reader.skip(11 + reader.coordinates() + (4 * n) + 1);  // its course, position and values
  const std::uint64_t planes = reader.count();
  reader.skip(2 + (planes * ((2 * n) + 1)));
}

void read_sweep(Reader& reader) {
  const bool open = wave_is_open(reader);
  reader.skip(2);
  if (!open) return;
  reader.store(reader.member());
  reader.skip(kFitness + 3);
  skip_line_samples(reader);
  reader.skip(kSweepProbes);
}

void read_scout(Reader& reader) {
  const Options& options = reader.run.options;
  const std::uint64_t n = options.anchored.model && !options.noisy ? reader.continuous() : 0;
  const std::uint64_t most_constraints = n <= kLargestFullMetric ? kMostDescentConstraints : 0;
  reader.skip(12 + kFitness);
  skip_descent(reader, options.n_constraints <= most_constraints ? n : 0);
  skip_bundle(reader, options.n_constraints == 0 && n <= kMostBundleVariables ? n : 0);
  read_sweep(reader);
}

void read_cloud(Reader& reader) {
  if (reader.word() == 0) return;  // not yet started
  reader.store_population();
  reader.skip(7 + (2 * kFitness) + (5 * reader.coordinates()));
  skip_covariance(reader, reader.coordinates());
}

}  // namespace

void read_anchored_method(Reader& reader) {
  reader.stream.skip(sizeof(std::uint32_t));  // with the next line: its counters
  reader.skip(4);
  reader.store(reader.member());
  read_evolution(reader);
  read_scout(reader);
  read_cloud(reader);
}

void read_paper_method(Reader& reader) {
  const PaperSettings& paper = reader.run.options.paper;
  reader.run.progress.generations = reader.word();
  reader.skip(2);
  reader.store_population();
  reader.store_population();  // the second
  reader.skip(1);
  reader.store_members();  // the archive
  reader.skip(2 + kFitness);
  const bool holds_mutants = paper.archive_selection && !paper.evaluate_mutants;
  const std::uint64_t mutants = holds_mutants ? paper.population : 1;
  if (reader.run.progress.generations > 0) reader.skip(mutants * reader.coordinates());
}

}  // namespace pasde::detail::format1
