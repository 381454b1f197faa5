// Usage: write_seeds FOLDER. Writes the checkpoints that libFuzzer starts from.
#include "../support/check.hpp"
#include "harness.hpp"

int main(int argc, char** argv) {
  CHECK(argc == 2);
  int number = 0;
  for (const auto& seed : pasde::test::seed_checkpoints()) {
    std::FILE* file = std::fopen((argv[1] + ("/" + std::to_string(number++))).c_str(), "wb");
    CHECK(file != nullptr);
    const std::size_t written = std::fwrite(seed.data(), 1, seed.size(), file);
    CHECK(std::fclose(file) == 0 && written == seed.size());
  }
}
