// The checkpoint format, described in docs/checkpoints.md.
#pragma once

#include "run/checkpoint/journal.hpp"
#include "run/engine.hpp"

namespace pasde::detail {

std::size_t checkpoint_size(Engine& engine);
// `out` has room for checkpoint_size(engine) bytes.
void write_checkpoint(Engine& engine, unsigned char* out, std::size_t size);
// With a journal the run starts warm, whatever its revision.
Status read_checkpoint(const unsigned char* in, std::size_t size, std::uint64_t max_memory,
                       KernelSet kernels, Engine*& out, const Journal* journal = nullptr,
                       Buffer* buffer = nullptr);

// The body in format 2. Writing does not allocate.
void write_format2(Stream& stream, Engine& engine);
void read_format2(Stream& stream, SavedRun& run);

}  // namespace pasde::detail
