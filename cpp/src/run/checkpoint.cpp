#include "run/checkpoint.hpp"

#include <algorithm>
#include <array>
#include <cinttypes>

#include "support/crc32.hpp"

namespace pasde::detail {
namespace {

// A change to any `transfer` function needs a new version, and must go on reading the old ones.
constexpr std::uint32_t kVersion = 1;
constexpr std::array<unsigned char, 8> kMagic{0x89, 'P', 'A', 'S', 'D', 'E', '\r', '\n'};
constexpr std::size_t kChecksumSize = 4;
constexpr std::size_t kHeaderSize = 24;
constexpr std::size_t kVariableSize = 32;

struct Header {
  std::array<unsigned char, 8> magic = kMagic;
  std::uint32_t version = kVersion;
  std::uint64_t size = 0;

  void transfer(Stream& stream) {
    stream.array(magic.data(), magic.size());
    stream.values(version, size);
  }
};

void append_checksum(unsigned char* bytes, std::size_t size) {
  std::uint32_t checksum = crc32(bytes, size - kChecksumSize);
  Stream::writing(bytes + size - kChecksumSize).values(checksum);
}

bool ends_in_checksum(const unsigned char* bytes, std::size_t size) {
  std::uint32_t checksum = 0;
  Stream::reading(bytes + size - kChecksumSize, kChecksumSize).values(checksum);
  return checksum == crc32(bytes, size - kChecksumSize);
}

void transfer_settings(Stream& stream, PaperSettings& paper) {
  stream.counters(paper.population, paper.generations, paper.levels, paper.archive_size);
  stream.bounded(paper.strategy, Strategy::kRand2);
  stream.flags(paper.population_improvement, paper.count_levels_from_best, paper.adaptive_mutation,
               paper.archive_selection, paper.evaluate_mutants);
  stream.values(paper.f, paper.cr, paper.p_best, paper.lambda, paper.mu, paper.sigma, paper.eta,
                paper.epsilon);
}

void transfer_options(Stream& stream, Options& options) {
  stream.counters(options.dimension, options.x0_count, options.budget, options.n_constraints,
                  options.batch_size, options.max_pending, options.max_remembered);
  stream.values(options.seed, options.target);
  stream.flags(options.maximize, options.asynchronous, options.noisy);
  stream.bounded(options.method, MethodKind::kPaper);
  if (options.method == MethodKind::kPaper) {
    transfer_settings(stream, options.paper);
  } else {
    stream.counters(options.anchored.population);
    stream.flags(options.anchored.model);
  }
}

void transfer_variable(Stream& stream, Variable& variable) {
  stream.values(variable.low, variable.high);
  stream.bounded(variable.kind, VariableKind::kChoice);
  stream.flags(variable.log);
}

void write_body(Stream& stream, Engine& engine) {
  Options options = engine.options();
  options.budget = engine.first_budget();
  transfer_options(stream, options);
  for (std::size_t i = 0; i < options.dimension; ++i) {
    Variable variable = options.variables[i];
    transfer_variable(stream, variable);
  }
  for (std::size_t i = 0; i < options.x0_count * options.dimension; ++i) {
    double coordinate = options.x0[i];
    stream.values(coordinate);
  }
  engine.transfer(stream);
  for (char letter : engine.note()) stream.values(letter);
}

Status damaged(const char* how) {
  return Status::error(ErrorCode::kDamagedCheckpoint, "the checkpoint is damaged: %s", how);
}

Status check_frame(const unsigned char* in, std::size_t size) {
  if (!std::equal(in, in + std::min(size, kMagic.size()), kMagic.begin())) {
    return Status::error(ErrorCode::kNotACheckpoint,
                         "not a pasde checkpoint, or one whose first bytes are damaged");
  }
  if (size < kHeaderSize) {
    return Status::error(ErrorCode::kTruncatedCheckpoint,
                         "the checkpoint is truncated: it has only %zu bytes", size);
  }
  // The header has its own checksum, so that damage is not mistaken for a new version or a cut.
  if (!ends_in_checksum(in, kHeaderSize)) return damaged("its header fails its checksum");
  Header header;
  Stream stream = Stream::reading(in, size);
  header.transfer(stream);
  if (header.version > kVersion) {
    return Status::error(ErrorCode::kNewerCheckpoint,
                         "the checkpoint is from a newer pasde: it has format version %" PRIu32
                         ", and this release reads up to %" PRIu32,
                         header.version, kVersion);
  }
  if (header.size > size) {
    return Status::error(ErrorCode::kTruncatedCheckpoint,
                         "the checkpoint is truncated: it has %zu of %" PRIu64 " bytes", size,
                         header.size);
  }
  if (header.size < size) return damaged("other bytes follow its end");
  if (header.version == 0 || size < kHeaderSize + kChecksumSize) {
    return damaged("its header is impossible");
  }
  return ends_in_checksum(in, size) ? Status{} : damaged("it fails its checksum");
}

Status create_from(Stream& stream, std::uint64_t max_memory, KernelSet kernels, Engine*& out) {
  Options options;
  options.kernels = kernels;
  transfer_options(stream, options);
  stream.require(options.dimension <= limits::kDimension && options.x0_count <= limits::kPoints);
  if (!stream.ok()) return damaged("its options are impossible");
  const std::uint64_t x0_values = std::uint64_t{options.x0_count} * options.dimension;
  if ((options.dimension * kVariableSize) + (x0_values * sizeof(double)) > stream.remaining()) {
    return damaged("it is too short for the sizes that it states");
  }

  Arena scratch(Arena::Mode::kAllocate);
  auto* variables = scratch.take<Variable>(options.dimension);
  auto* x0 = scratch.take<double>(x0_values);
  if (!scratch.live()) return Status::error(ErrorCode::kOutOfMemory, "out of memory");
  for (std::size_t i = 0; i < options.dimension; ++i) transfer_variable(stream, variables[i]);
  stream.array(x0, x0_values);
  if (!stream.ok()) return damaged("its variables are impossible");
  options.variables = variables;
  options.x0 = x0;

  const Status status = Engine::create(options, max_memory, out);
  const bool impossible = status.code() == ErrorCode::kInvalidArgument;
  return impossible && find_kernels(kernels) != nullptr ? damaged(status.message()) : status;
}

}  // namespace

std::size_t checkpoint_size(Engine& engine) {
  Stream stream = Stream::measuring();
  write_body(stream, engine);
  return kHeaderSize + stream.position() + kChecksumSize;
}

void write_checkpoint(Engine& engine, unsigned char* out, std::size_t size) {
  Header header;
  header.size = size;
  Stream head = Stream::writing(out);
  header.transfer(head);
  append_checksum(out, kHeaderSize);
  Stream body = Stream::writing(out + kHeaderSize);
  write_body(body, engine);
  append_checksum(out, size);
}

Status read_checkpoint(const unsigned char* in, std::size_t size, std::uint64_t max_memory,
                       KernelSet kernels, Engine*& out) {
  if (const Status status = check_frame(in, size); !status.ok()) return status;
  const unsigned char* body = in + kHeaderSize;
  Stream stream = Stream::reading(body, size - kHeaderSize - kChecksumSize);
  Engine* engine = nullptr;
  if (const Status s = create_from(stream, max_memory, kernels, engine); !s.ok()) return s;
  engine->transfer(stream);
  const auto* note = reinterpret_cast<const char*>(body + stream.position());
  const Status status = stream.ok() ? engine->set_note({note, stream.remaining()})
                                    : damaged("it holds a state that no run can reach");
  if (status.ok()) {
    out = engine;
  } else {
    Engine::destroy(engine);
  }
  return status;
}

}  // namespace pasde::detail
