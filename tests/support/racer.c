// Renames as fast as it can, until it is killed or three minutes have passed: racer HOW A B [HOW A B]...
//
//   move A B    renames A to B, and back on the next turn
//   swap A B    exchanges the two

#define _GNU_SOURCE
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

int main(int argc, char **argv) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  alarm(180);
  for (unsigned turn = 0;; turn++) {
    for (char **step = argv + 1; step + 2 < argv + argc; step += 3) {
      int back = turn % 2, flags = strcmp(step[0], "swap") ? 0 : RENAME_EXCHANGE;
      if (renameat2(AT_FDCWD, step[1 + back], AT_FDCWD, step[2 - back], flags) < 0) return perror(step[1]), 1;
    }
    if (turn == 0) dprintf(1, "racing\n");
  }
}
