// The loop makes no system call: it runs in a child that the kernel ends at the first one.
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>

#include "support/check.hpp"
#include "support/control_loop.hpp"

namespace pasde::test {
namespace {

// Stricter than seccomp's strict mode, which would let read and write through.
bool allow_only_exit() {
  std::array<sock_filter, 4> rules{{BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr)),
                                    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_exit_group, 0, 1),
                                    BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
                                    BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS)}};
  const sock_fprog program{rules.size(), rules.data()};
  return prctl(PR_SET_DUMPABLE, 0) == 0 && prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
         prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) == 0;
}

// The child's exit code, or minus the signal that ended it.
template <class Action>
int confined(Action action) {
  const pid_t child = fork();
  CHECK(child >= 0);
  if (child == 0) {
    if (!allow_only_exit()) _exit(kSkipped);
    action();
    syscall(SYS_exit_group, 0);  // a sanitizer's _exit makes calls of its own
  }
  int status = 0;
  CHECK(waitpid(child, &status, 0) == child);
  return WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
}

}  // namespace
}  // namespace pasde::test

int main() {
  using namespace pasde::test;
  if (confined([] {}) == kSkipped) {
    std::puts("seccomp is not available here");
    return kSkipped;
  }
  CHECK(confined([] { syscall(SYS_getpid); }) == -SIGSYS);
  for_each_loop([](ControlLoop& loop) { CHECK(confined([&] { loop.run(); }) == 0); });
}
