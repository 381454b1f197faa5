#include "run/checkpoint/checkpoint.hpp"

#include <algorithm>
#include <array>
#include <cinttypes>

#include "run/checkpoint/format1.hpp"
#include "support/crc32.hpp"
#include "support/parts.hpp"

namespace pasde::detail {
namespace {

constexpr std::uint32_t kVersion = 2;
constexpr std::array<unsigned char, 8> kMagic{0x89, 'P', 'A', 'S', 'D', 'E', '\r', '\n'};
constexpr std::size_t kChecksumSize = 4;
constexpr std::size_t kHeaderSize = 24;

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

Status check_frame(const unsigned char* in, std::size_t size, Header& header) {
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

Status read_body(const unsigned char* in, std::size_t size, SavedRun& run) {
  Header header;
  if (const Status status = check_frame(in, size, header); !status.ok()) return status;
  Stream stream = Stream::reading(in + kHeaderSize, size - kHeaderSize - kChecksumSize);
  if (header.version > 1) {
    read_format2(stream, run);
  } else if constexpr (built_with("format1")) {
    format1::read(stream, run);
  } else {
    return left_out("format1");
  }
  if (const Status status = run.status(); !status.ok()) return status;
  if (stream.met_unknown_fields()) {
    return Status::error(ErrorCode::kNewerCheckpoint,
                         "the checkpoint is from a newer pasde: it has fields that this release "
                         "does not know");
  }
  return stream.ok() ? Status{} : damaged("it holds a size or a value that is impossible");
}

}  // namespace

std::size_t checkpoint_size(Engine& engine) {
  Stream stream = Stream::measuring();
  write_format2(stream, engine);
  return kHeaderSize + stream.position() + kChecksumSize;
}

void write_checkpoint(Engine& engine, unsigned char* out, std::size_t size) {
  Header header;
  header.size = size;
  Stream head = Stream::writing(out);
  header.transfer(head);
  append_checksum(out, kHeaderSize);
  Stream body = Stream::writing(out + kHeaderSize);
  write_format2(body, engine);
  append_checksum(out, size);
}

Status read_checkpoint(const unsigned char* in, std::size_t size, std::uint64_t max_memory,
                       KernelSet kernels, Engine*& out, const Journal* journal, Buffer* buffer) {
  SavedRun run(std::min(max_memory, limits::kMemoryBytes), buffer);
  run.options.kernels = kernels;
  if (const Status status = read_body(in, size, run); !status.ok()) return status;
  if (journal != nullptr) {
    if (const Status status = add_journal(run, *journal); !status.ok()) return status;
  }
  return Engine::resume(run, max_memory, out);
}

}  // namespace pasde::detail
