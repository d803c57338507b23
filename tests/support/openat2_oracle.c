// What the kernel says of paths beneath a directory: openat2_oracle ROOT PATH...
// Prints a line for each: the inode that opens or the errno, and the same for reading it as a link.

#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <linux/openat2.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

static int beneath(int root, const char *path, int flags, struct stat *info) {
  struct open_how how = {.flags = flags, .resolve = RESOLVE_BENEATH | RESOLVE_NO_MAGICLINKS};
  int fd;
  // A rename anywhere on the system makes the kernel give up on a `..`.
  while ((fd = syscall(SYS_openat2, root, path, &how, sizeof how)) < 0 && errno == EAGAIN) {}
  if (fd < 0) printf("%s ", strerrorname_np(errno));
  else fstat(fd, info);
  return fd;
}

int main(int argc, char **argv) {
  int root = open(argv[1], O_PATH | O_DIRECTORY);
  for (int i = 2; i < argc; i++) {
    struct stat info;
    int fd = beneath(root, argv[i], O_RDONLY, &info);
    if (fd >= 0) printf("%s:%lu ", S_ISDIR(info.st_mode) ? "dir" : "file", info.st_ino), close(fd);

    fd = beneath(root, argv[i], O_PATH | O_NOFOLLOW, &info);
    if (fd >= 0) {
      unsigned char target[4096];
      int length = readlinkat(fd, "", (char *)target, sizeof target);
      if (length < 0) printf("EINVAL");
      for (int j = 0; j < length; j++) printf("%02x", target[j]);
      close(fd);
    }
    puts("");
  }
}
