// What the kernel says of paths beneath a directory: openat2_oracle ROOT PATH...
// Prints a line for each, with an answer or an errno for each of these: the inode that opens, the
// mode and size of the last name itself, the names in it, and its target. Bytes are in hexadecimal.

#define _GNU_SOURCE
#include <dirent.h>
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

static void print_hex(const char *bytes, int length) {
  for (int i = 0; i < length; i++) printf("%02x", (unsigned char)bytes[i]);
}

static int no_dots(const struct dirent *entry) {
  return strcmp(entry->d_name, ".") && strcmp(entry->d_name, "..");
}

int main(int argc, char **argv) {
  int root = open(argv[1], O_PATH | O_DIRECTORY);
  for (int i = 2; i < argc; i++) {
    struct stat info;
    int fd = beneath(root, argv[i], O_RDONLY, &info);
    if (fd >= 0) printf("%s:%lu ", S_ISDIR(info.st_mode) ? "dir" : "file", info.st_ino), close(fd);

    fd = beneath(root, argv[i], O_PATH | O_NOFOLLOW, &info);
    if (fd >= 0) printf("%d:%ld ", info.st_mode, info.st_size), close(fd);

    fd = beneath(root, argv[i], O_DIRECTORY, &info);
    if (fd >= 0) {
      struct dirent **entries;
      int count = scandirat(fd, ".", &entries, no_dots, alphasort);
      for (int j = 0; j < count; j++) {
        print_hex(entries[j]->d_name, strlen(entries[j]->d_name));
        printf(":%c,", entries[j]->d_type == DT_DIR ? 'd' : entries[j]->d_type == DT_LNK ? 's' : 'f');
      }
      printf(". "), close(fd);
    }

    fd = beneath(root, argv[i], O_PATH | O_NOFOLLOW, &info);
    if (fd >= 0) {
      char target[4096];
      int length = readlinkat(fd, "", target, sizeof target);
      if (length < 0) printf("EINVAL");
      print_hex(target, length);
      close(fd);
    }
    puts("");
  }
}
