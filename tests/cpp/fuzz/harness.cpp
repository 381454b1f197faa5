#include "harness.hpp"

#include <algorithm>

#include "../support/check.hpp"
#include "support/crc32.hpp"

namespace pasde::test {
namespace {

constexpr std::uint64_t kMaxMemory = std::uint64_t{4} << 20U;

void put(Bytes& bytes, std::size_t offset, std::size_t width, std::uint64_t value) {
  for (std::size_t i = 0; i < width; ++i) bytes[offset + i] = (value >> (8 * i)) & 0xffU;
}

// The frame is in docs/checkpoints.md.
void repair_frame(Bytes& bytes) {
  if (bytes.size() < 28) return;
  put(bytes, 12, 8, bytes.size());
  put(bytes, 20, 4, detail::crc32(bytes.data(), 20));
  put(bytes, bytes.size() - 4, 4, detail::crc32(bytes.data(), bytes.size() - 4));
}

void settle_pending(Optimizer& optimizer) {
  const std::size_t d = optimizer.dimension();
  Ids ids(optimizer.pending_count());
  Reals x(ids.size() * d);
  Reals constraints(optimizer.options().n_constraints);
  optimizer.pending(x.data(), ids.data());
  for (std::size_t i = 0; i < ids.size(); ++i) {
    CHECK(in_space(optimizer.options(), &x[i * d]));
    const double value = evaluate(optimizer.options(), &x[i * d], constraints.data());
    CHECK(i == 2 ? optimizer.cancel(1, &ids[i])
                 : optimizer.tell(1, &ids[i], &value, constraints.data()));
  }
}

void check_sound(const Optimizer& optimizer) {
  const Result result = optimizer.result();
  CHECK(result.evaluations + optimizer.pending_count() <= optimizer.options().budget);
  CHECK(result.x == nullptr || in_space(optimizer.options(), result.x));
  CHECK(optimizer.done() || optimizer.ready() > 0 || optimizer.pending_count() > 0);
}

// No run counts to 2^61, where the reader stops, but a file can start a few steps short of it.
bool has_full_counter(const Bytes& bytes) {
  for (std::size_t offset = 0; offset + 8 <= bytes.size(); offset += 8) {
    std::uint64_t word = 0;
    std::memcpy(&word, &bytes[offset], sizeof word);
    if (word - (std::uint64_t{1} << 61U) < 10'000) return true;
  }
  return false;
}

void step(Optimizer& optimizer) {
  check_sound(optimizer);
  settle_pending(optimizer);
  advance(optimizer, 30);
  Random random(1);
  const Reals x = random_point(optimizer.options(), random);
  const Reals zeros(1 + optimizer.options().n_constraints);
  // It may be refused: rounding can take the point outside bounds that are not whole numbers.
  static_cast<void>(optimizer.add(1, x.data(), zeros.data(), zeros.data()));
  check_sound(optimizer);
  if (optimizer.extend(20).ok()) advance(optimizer, 20);
  check_sound(optimizer);
  // What has been accepted must lead only to states that are accepted.
  const Bytes again = save(optimizer);
  if (!has_full_counter(again)) CHECK(Optimizer::load(again.data(), again.size(), optimizer));
}

}  // namespace

std::vector<Bytes> seed_checkpoints() {
  std::vector<Bytes> seeds;
  Random random(1);
  for (std::size_t method = 0; method < kMethods; ++method) {
    for (unsigned mode = 0; mode < kModes; ++mode) {
      // The default method has the most state, so it is caught at more moments.
      for (unsigned moment = 0; moment < (method < 2 ? 6U : 1U); ++moment) {
        const std::size_t budget = method < 2 ? std::size_t{40} << moment : 100;
        Scenario scenario(method, mode, 2 + random.below(3), budget);
        if (random.below(2) == 0) scenario.vary(random);
        Optimizer optimizer = scenario.create();
        advance(optimizer, random.below(budget));
        Reals x(3 * optimizer.dimension());
        optimizer.ask(random.below(4), x.data(), Ids(3).data());
        CHECK(optimizer.set_note(mode % 2 == 0 ? "" : "note"));
        seeds.push_back(save(optimizer));
      }
    }
  }
  context().clear();
  return seeds;
}

bool try_checkpoint(Bytes bytes) {
  repair_frame(bytes);
  Optimizer optimizer;
  const Status status = Optimizer::load(bytes.data(), bytes.size(), optimizer, kMaxMemory);
  CHECK(status.ok() == static_cast<bool>(optimizer) && status.ok() == (status.message()[0] == 0));
  if (status.ok()) step(optimizer);
  return status.ok();
}

}  // namespace pasde::test
