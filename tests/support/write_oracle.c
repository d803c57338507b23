// Changes a tree as the kernel would, beneath a directory: write_oracle ROOT [CALL A B]...
// Prints a line for each call: "ok", or the errno. B is a second path, a link's target, or content.
// Its length decides the mode and the time that are set.

#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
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

static char *through(int fd, const char *name) {
  static char path[4200];
  snprintf(path, sizeof path, *name ? "/proc/self/fd/%d/%s" : "/proc/self/fd/%d", fd, name);
  return path;
}

static int write_with(char *path, int flags, char *text) {
  int fd = beneath(path, O_WRONLY | O_CREAT | flags);
  return fd < 0 ? -1 : write(fd, text, strlen(text));
}

// Puts a new file of the same mode where the path leads, so that a hard link keeps the old one.
static int replace(char *path, char *text) {
  int fd = beneath(path, O_WRONLY | O_CREAT);
  if (fd < 0) return -1;
  char real[4096] = "";
  struct stat old;
  if (fstat(fd, &old) < 0 || readlink(through(fd, ""), real, sizeof real) < 0 || unlink(real) < 0) return -1;
  fd = creat(real, 0600);
  return fchmod(fd, old.st_mode) < 0 ? -1 : write(fd, text, strlen(text));
}

static int set_info(char *path, int flags, int seed) {
  int fd = beneath(path, O_PATH | flags);
  struct stat old;
  if (fd < 0 || fstat(fd, &old) < 0) return -1;
  if (!S_ISLNK(old.st_mode) && chmod(through(fd, ""), 0700 | seed) < 0) return -1;
  struct timespec times[] = {{0, UTIME_OMIT}, {seed, 0}};
  return utimensat(AT_FDCWD, through(fd, ""), times, 0);
}

static int remove_one(const char *path, const struct stat *stats, int type, struct FTW *at) { return remove(path); }

static int perform(char *call, char *a, char *b) {
  if (!strcmp(call, "writeFile") || !strcmp(call, "writeStream")) return replace(a, b);
  if (!strcmp(call, "createFile")) return write_with(a, O_EXCL, b);
  if (!strcmp(call, "appendFile")) return write_with(a, O_APPEND, b);
  if (!strcmp(call, "inPlace")) return write_with(a, O_TRUNC, b);
  if (!strcmp(call, "setInfo")) return set_info(a, 0, strlen(b));
  if (!strcmp(call, "setLinkInfo")) return set_info(a, O_NOFOLLOW, strlen(b));
  char *name, *other, byte;
  int dir = parent_of(a, &name);
  if (dir < 0) return -1;
  if (!strcmp(call, "makeDir")) return mkdirat(dir, name, 0777);
  if (!strcmp(call, "removeTree")) {
    if (unlinkat(dir, name, 0) == 0) return 0;
    if (errno != EISDIR || name[0] == '.') return -1;
    return nftw(through(dir, name), remove_one, 8, FTW_DEPTH | FTW_PHYS);
  }
  if (!strcmp(call, "remove")) return unlinkat(dir, name, 0) < 0 ? errno == EISDIR ? unlinkat(dir, name, AT_REMOVEDIR) : -1 : 0;
  if (!strcmp(call, "relink") && !strchr(name, '/') && readlinkat(dir, name, &byte, 1) > 0) unlinkat(dir, name, 0);
  if (strcmp(call, "rename") && strcmp(call, "link")) return symlinkat(b, dir, name);
  int to = parent_of(b, &other);
  if (to < 0) return -1;
  return call[0] == 'r' ? renameat(dir, name, to, other) : linkat(dir, name, to, other, 0);
}

int main(int argc, char **argv) {
  root = open(argv[1], O_PATH | O_DIRECTORY);
  for (int i = 2; i + 2 < argc; i += 3) {
    puts(perform(argv[i], argv[i + 1], argv[i + 2]) < 0 ? strerrorname_np(errno) : "ok");
    for (int fd = root + 1; fd < root + 6; fd++) close(fd);
  }
}
