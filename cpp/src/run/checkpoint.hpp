// The checkpoint format, described in docs/checkpoints.md.
#pragma once

#include "run/engine.hpp"

namespace pasde::detail {

std::size_t checkpoint_size(Engine& engine);
// `out` has room for checkpoint_size(engine) bytes.
void write_checkpoint(Engine& engine, unsigned char* out, std::size_t size);
Status read_checkpoint(const unsigned char* in, std::size_t size, std::uint64_t max_memory,
                       KernelSet kernels, Engine*& out);

}  // namespace pasde::detail
