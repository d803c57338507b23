// Watches a directory with inotify while a command runs, and prints each event's mask and name: watch DIRECTORY COMMAND...

#include <stdio.h>
#include <sys/inotify.h>
#include <sys/wait.h>
#include <unistd.h>

int main(int argc, char **argv) {
  int watcher = inotify_init1(IN_NONBLOCK | IN_CLOEXEC), status;
  if (argc < 3 || inotify_add_watch(watcher, argv[1], IN_ALL_EVENTS) < 0) return 2;
  if (fork() == 0) return execv(argv[2], argv + 2);
  wait(&status);
  static char events[1 << 16] __attribute__((aligned(8)));
  char *end = events + read(watcher, events, sizeof events);
  for (char *at = events; at < end;) {
    struct inotify_event *event = (struct inotify_event *)at;
    printf("%#x %s\n", event->mask, event->len ? event->name : ".");
    at += sizeof *event + event->len;
  }
  return status != 0;
}
