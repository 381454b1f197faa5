#include "anchored/trials.hpp"

#include <utility>

namespace pasde::detail {

Trials::Trials(Arena& arena, const Workspace& workspace, const Population& population)
    : workspace_(workspace),
      population_(population),
      vectors_(workspace.kernels, workspace.box.dimension),
      order_(arena.take<std::uint32_t>(population.capacity())),
      archive_(arena.take_with_rows<Member>(population.capacity(), vectors_.stride())),
      zeros_(vectors_.take(arena)),
      difference_(vectors_.take(arena)),
      turned_(vectors_.take(arena)) {}

void Trials::rank(const std::uint32_t* order) {
  std::copy_n(order, population_.size(), order_);
  archive_size_ = std::min(archive_size_, population_.size());
}

// Equation A1.
void Trials::make(double* row, std::size_t target, const SuccessMemory::Choice& choice,
                  const Covariance* axes) {
  Random& random = workspace_.random;
  const Kernels& kernels = workspace_.kernels;
  const std::size_t size = population_.size();
  const double* leader = ranked(random.below(std::max<std::size_t>(2, size / 5))).row;
  std::size_t first = target;
  while (first == target) {
    const std::size_t rank = random.below(size);
    first = order_[std::min(rank, random.below(size))];
  }
  std::size_t second = target;
  while (second == target || second == first) second = random.below(size + archive_size_);
  const double* x = population_[target].row;
  const double* minus = second < size ? population_[second].row : archive_[second - size].row;

  const Mutation mutation{
      x, {choice.step, leader, x}, {choice.step, population_[first].row, minus}};
  const Crossover crossover{choice.rotated ? zeros_ : x, choice.rate, random.below(vectors_.size()),
                            &random.lanes()};
  if (!choice.rotated) {
    kernels.unit_trial(row, mutation, crossover, vectors_.stride());
    return;
  }
  kernels.differences(difference_, mutation, vectors_.stride());
  axes->project(turned_, difference_);
  kernels.cross(turned_, turned_, crossover, vectors_.stride());
  vectors_.copy(row, x);
  axes->add_back(row, turned_);
  kernels.pull_inside(row, x, vectors_.stride());
}

// Differences vanish once a population agrees on a discrete value, so now and then one is moved.
void Trials::shake_discrete(double* row) {
  if (workspace_.continuous == vectors_.size()) return;
  Random& random = workspace_.random;
  const std::size_t j = random.below(vectors_.size());
  if (workspace_.cells[j] == 0.0 || random.below(8) != 0) return;
  const double moved = row[j] + (random.cauchy() / workspace_.cells[j]);
  row[j] = moved >= 0.0 && moved <= 1.0 ? moved : random.uniform();
}

void Trials::archive(Member& displaced) {
  const std::size_t room = population_.size();
  std::swap(archive_[archive_size_ < room ? archive_size_++ : workspace_.random.below(room)],
            displaced);
}

void Trials::inspect(Inspector& inspector) const {
  for (std::size_t i = 0; i < archive_size_; ++i) inspector.member("archive", archive_[i]);
}

void Trials::transfer(Stream& stream, bool ranked) {
  const std::size_t size = ranked ? population_.size() : 0;
  stream.bounded(archive_size_, size);
  for (std::size_t i = 0; i < archive_size_; ++i) archive_[i].transfer(stream, workspace_.box);
  // Drawing a parent other than the target would never end if all ranks named one member.
  for (std::size_t i = 0; i < size; ++i) {
    stream.bounded(order_[i], size - 1);
    stream.require(i == 0 || order_[i] != order_[i - 1]);
  }
}

}  // namespace pasde::detail
