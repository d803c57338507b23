// Changes a tree as the kernel would, beneath a directory: write_oracle ROOT [CALL A B]...
// Prints a line for each call: "ok", or the errno. Only `rename` and the link calls use B.

#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <linux/openat2.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

static int root;

static int beneath(const char *path, int flags) {
  struct open_how how = {.flags = flags, .mode = flags & O_CREAT ? 0666 : 0, .resolve = RESOLVE_BENEATH};
  int fd;
  while ((fd = syscall(SYS_openat2, root, path, &how, sizeof how)) < 0 && errno == EAGAIN) {}
  return fd;
}

// Opens the directory of the last name, and points `name` at that, with any slashes after it.
static int parent_of(char *path, char **name) {
  char *end = path + strlen(path), directory[4096];
  while (end > path && end[-1] == '/') end--;
  for (*name = end; *name > path && (*name)[-1] != '/';) --*name;
  // Dots are not a name, and may lead out.
  if (end - *name <= 2 && strspn(*name, ".") == end - *name && beneath(path, O_PATH) < 0) return -1;
  snprintf(directory, sizeof directory, "%.*s.", (int)(*name - path), path);
  return beneath(directory, O_PATH);
}

static int perform(char *call, char *a, char *b) {
  if (!strcmp(call, "writeFile") || !strcmp(call, "createFile")) {
    int fd = beneath(a, O_WRONLY | O_CREAT | (call[0] == 'w' ? O_TRUNC : O_EXCL));
    return fd < 0 ? -1 : write(fd, b, strlen(b));
  }
  char *name, *other, byte;
  int dir = parent_of(a, &name);
  if (dir < 0) return -1;
  if (!strcmp(call, "makeDir")) return mkdirat(dir, name, 0777);
  if (!strcmp(call, "remove")) return unlinkat(dir, name, 0) < 0 ? errno == EISDIR ? unlinkat(dir, name, AT_REMOVEDIR) : -1 : 0;
  if (!strcmp(call, "relink") && !strchr(name, '/') && readlinkat(dir, name, &byte, 1) > 0) unlinkat(dir, name, 0);
  if (strcmp(call, "rename")) return symlinkat(b, dir, name);
  int to = parent_of(b, &other);
  return to < 0 ? -1 : renameat(dir, name, to, other);
}

int main(int argc, char **argv) {
  root = open(argv[1], O_PATH | O_DIRECTORY);
  for (int i = 2; i + 2 < argc; i += 3) {
    puts(perform(argv[i], argv[i + 1], argv[i + 2]) < 0 ? strerrorname_np(errno) : "ok");
    for (int fd = root + 1; fd < root + 6; fd++) close(fd);
  }
}
