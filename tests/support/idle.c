// Leaves a zombie child, prints its pid, and waits to be killed.

#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

int main(void) {
  pid_t child = fork();
  if (child == 0) return 0;
  siginfo_t info;
  waitid(P_PID, child, &info, WEXITED | WNOWAIT);
  dprintf(1, "%d\n", child);
  pause();
}
