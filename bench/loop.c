// The plain C loop: loop readlink|realpath ROUNDS DIRECTORY < paths
// Prints nanoseconds per call. Relative paths start at DIRECTORY's descriptor.

#define _GNU_SOURCE
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static char *paths[200000];

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e9 + time.tv_nsec;
}

int main(int argc, char **argv) {
  if (argc != 4) return 2;
  int resolves = !strcmp(argv[1], "realpath"), rounds = atoi(argv[2]), count = 0;
  int dir = open(argv[3], O_PATH | O_DIRECTORY);
  char buffer[PATH_MAX];
  while (count < 200000 && scanf(" %m[^\n]", &paths[count]) == 1) count++;
  volatile long sink = 0;
  double start = 0;
  for (int round = -rounds; round < rounds; round++) { // The first half warms up.
    if (round == 0) start = now();
    for (int i = 0; i < count; i++) {
      sink += resolves ? !realpath(paths[i], buffer) : readlinkat(dir, paths[i], buffer, sizeof buffer);
    }
  }
  printf("%f\n", (now() - start) / rounds / count);
}
