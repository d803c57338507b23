// Another OS's C library, simulated on Linux. It follows that OS's documented
// contracts and constants, and rejects any other. Build it with -D and the
// OS's name in capitals.

#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

struct os {
  int at_fdcwd, open_directory, o_cloexec, eloop, enametoolong;
  int mib[4], pid_index;
};

#if DARWIN
#define ERRNO_FUNCTION __error
static const struct os os = {-2, 0x100000, 0x1000000, 62, 63};
#elif FREEBSD
#define ERRNO_FUNCTION __error
static const struct os os = {-100, 0x20000, 0x100000, 62, 63, {1, 14, 12, 0}, 3};
#elif DRAGONFLY
#define ERRNO_FUNCTION __errno_location
static const struct os os = {(int)0xfffafdcd, 0x8000000, 0x20000, 62, 63, {1, 14, 9, 0}, 3};
#elif NETBSD
#define ERRNO_FUNCTION __errno
static const struct os os = {-100, 0x200000, 0x400000, 62, 63, {1, 48, 0, 5}, 2};
#elif OPENBSD
#define ERRNO_FUNCTION __errno
static const struct os os = {-100, 0x20000, 0x10000, 62, 63};
#elif SUNOS
#define ERRNO_FUNCTION ___errno
static const struct os os = {(int)0xffd19553, 0x1000000, 0x800000, 90, 78};
#elif HAIKU
#define ERRNO_FUNCTION _errnop
static const struct os os = {-100, 0x200000, 0x40, -2147459060, -2147459068};
#elif SERENITY
#define ERRNO_FUNCTION __errno_location
static const struct os os = {-100, 1 << 9 | 1, 1 << 11, 35, 34};
#endif

// glibc is loaded first, so `errno` in this file is still Linux's, even where
// the two functions have one name.
static __thread int simulated_errno;
int *ERRNO_FUNCTION(void) { return &simulated_errno; }

static int fail(int error) {
  simulated_errno = error == ELOOP ? os.eloop : error == ENAMETOOLONG ? os.enametoolong : error;
#if HAIKU
  if (error == ENOENT) simulated_errno = -2147459069;
  if (error == ENOTDIR) simulated_errno = -2147459067;
  if (error == EINVAL) simulated_errno = -2147483643;
  if (error == EBADF) simulated_errno = -2147459072;
  if (error == EINTR) simulated_errno = -2147483638;
#endif
  return -1;
}

static long checked(long result) { return result < 0 ? fail(errno) : result; }

static int linux_dir(int dir) { return dir == os.at_fdcwd ? AT_FDCWD : dir < 0 ? -1 : dir; }

ssize_t readlinkat(int dir, const char *path, char *buffer, size_t size) {
  static unsigned calls;
  if (!strcmp(path, "restless")) return fail(calls++ % 2 ? ENOENT : ENOTDIR);
  if (calls++ % 3 == 0) return fail(EINTR);
#if DARWIN
  // macOS 14 ignores a trailing slash.
  char trimmed[1024];
  size_t length = strlen(path);
  if (length > 1 && path[length - 1] == '/') {
    snprintf(trimmed, sizeof trimmed, "%.*s", (int)length - 1, path);
    path = trimmed;
  }
#elif SUNOS
  char process[16], exe[32];
  if (strstr(path, "/exe")) return fail(ENOENT);
  if (strstr(path, "/path/a.out") && sscanf(path, "/proc/%15[^/]", process) == 1) {
    snprintf(exe, sizeof exe, "/proc/%s/exe", process);
    path = exe;
  }
#endif
  return checked(syscall(SYS_readlinkat, linux_dir(dir), path, buffer, size));
}

#if SUNOS
enum { NOFOLLOW = 0x20000, NONBLOCK = 0x80, NOCTTY = 0x800 };
#elif HAIKU || SERENITY
enum { NOFOLLOW, NONBLOCK = 0, NOCTTY = 0 };
#elif DARWIN
enum { NOFOLLOW = 0x100, NONBLOCK = 0x4, NOCTTY = 0x20000 };
#else
enum { NOFOLLOW = 0x100, NONBLOCK = 0x4, NOCTTY = 0x8000 };
#endif

int openat(int dir, const char *path, int flags, ...) {
  int kind = flags & ~NOFOLLOW, linux_flags = O_CLOEXEC | (flags & NOFOLLOW ? O_NOFOLLOW : 0);
  if (kind == (os.open_directory | os.o_cloexec)) linux_flags |= O_DIRECTORY;
  else if (kind == (NONBLOCK | NOCTTY | os.o_cloexec)) linux_flags |= O_NONBLOCK | O_NOCTTY;
  else return fail(EINVAL);
  // A link is refused before its kind is looked at, and each system has its own errno for that.
  char byte;
  if (flags & NOFOLLOW && syscall(SYS_readlinkat, linux_dir(dir), path, &byte, 1) > 0) {
#if FREEBSD || DRAGONFLY
    return fail(EMLINK);
#elif NETBSD
    return fail(79); // EFTYPE
#else
    return fail(ELOOP);
#endif
  }
  return checked(syscall(SYS_openat, linux_dir(dir), path, linux_flags));
}

#if DARWIN
// There is no dup3. <sys/filio.h>: FIOCLEX sets close-on-exec.
int ioctl(int fd, unsigned long request, ...) {
  return request == 0x20006601 ? checked(syscall(SYS_fcntl, fd, F_SETFD, FD_CLOEXEC)) : fail(EINVAL);
}

// <sys/stat.h> and <sys/dirent.h>, with 64-bit inode numbers. On Intel their functions have a suffix.
#if __x86_64__
#define INODE64(name) __asm__("\"" #name "$INODE64\"")
#else
#define INODE64(name) __asm__(#name)
#endif

struct darwin_stat {
  int32_t dev;
  uint16_t mode, nlink;
  uint64_t ino;
  uint32_t uid, gid, rdev;
  struct timespec atime, mtime, ctime, birthtime;
  int64_t size, blocks;
  uint32_t blksize, flags, gen, lspare;
  int64_t qspare[2];
};

struct darwin_dirent {
  uint64_t ino, seekoff;
  uint16_t reclen, namlen;
  uint8_t type;
  char name[1024];
};

int darwin_fstatat(int, const char *, struct darwin_stat *, int) INODE64(fstatat);
int darwin_fstatat(int dir, const char *path, struct darwin_stat *out, int flags) {
  struct stat info;
  if (flags != 0x20) return fail(EINVAL); // AT_SYMLINK_NOFOLLOW
  if (checked(syscall(SYS_newfstatat, linux_dir(dir), path, &info, AT_SYMLINK_NOFOLLOW)) < 0) return -1;
  *out = (struct darwin_stat){.dev = -1, .mode = info.st_mode, .nlink = 1, .mtime = info.st_mtim, .size = info.st_size};
  return 0;
}

// realpath(3) gives each name as its directory lists it.
char *realpath(const char *path, char *real) {
  char *(*linux_realpath)(const char *, char *) = dlsym(RTLD_DEFAULT, "realpath"), given[4096], *rest = given;
  if (!linux_realpath(path, given)) return fail(errno), NULL;
  if (strlen(given) >= 1024) return fail(ENAMETOOLONG), NULL;
  strcpy(real, "/");
  for (char *name; (name = strtok_r(rest, "/", &rest));) {
    DIR *directory = opendir(real);
    struct stat wanted;
    struct dirent *entry = NULL;
    if (directory && fstatat(dirfd(directory), name, &wanted, 0) == 0) {
      while ((entry = readdir(directory)) && (entry->d_ino != wanted.st_ino || strcasecmp(entry->d_name, name))) {}
    }
    strcat(strcat(real, real[1] ? "/" : ""), entry ? entry->d_name : name);
    if (directory) closedir(directory);
  }
  return real;
}

DIR *darwin_fdopendir(int) INODE64(fdopendir);
DIR *darwin_fdopendir(int fd) { return ((DIR * (*)(int)) dlsym(RTLD_DEFAULT, "fdopendir"))(fd); }

int darwin_readdir_r(DIR *, struct darwin_dirent *, struct darwin_dirent **) INODE64(readdir_r);
int darwin_readdir_r(DIR *stream, struct darwin_dirent *out, struct darwin_dirent **result) {
  struct dirent *entry = readdir(stream);
  *result = entry ? out : NULL;
  if (entry) out->type = entry->d_type, strcpy(out->name, entry->d_name);
  return 0;
}
#else
int dup3(int from, int to, int flags) {
  return flags == os.o_cloexec ? checked(syscall(SYS_dup3, from, to, O_CLOEXEC)) : fail(EINVAL);
}
#endif

char *getcwd(char *buffer, size_t size) {
  return checked(syscall(SYS_getcwd, buffer, size)) < 0 ? NULL : buffer;
}

#if DARWIN || FREEBSD || DRAGONFLY || NETBSD
// The kernel's name for a process's file, after SIMULATED_PADDING extra slashes.
static int path_of(int pid, char path[static 8192]) {
  char link[32];
  const char *padding = getenv("SIMULATED_PADDING");
  int start = padding ? atoi(padding) : 0;
  memset(path, 0, 8192);
  memset(path, '/', start);
  snprintf(link, sizeof link, "/proc/%d/exe", pid);
  if (readlink(link, path + start, 4096) < 0) return fail(ESRCH);
  return strstr(path, " (deleted)") ? fail(ENOENT) : 0;
}
#endif

#if DARWIN
// dyld(3): the path as it was given to exec. A short buffer gets -1 and the size.
int _NSGetExecutablePath(char *buffer, uint32_t *size) {
  const char *path = (const char *)getauxval(AT_EXECFN);
  if (strlen(path) >= *size) {
    *size = strlen(path) + 1;
    return -1;
  }
  strcpy(buffer, path);
  return 0;
}

// <libproc.h>: the length of the path, or 0 with errno.
int proc_pidpath(int pid, char *buffer, uint32_t size) {
  char path[8192];
  if (size < 1024 || size > 4096) return fail(ENOMEM), 0;
  return path_of(pid, path) < 0 ? 0 : strlen(strcpy(buffer, path));
}
#elif FREEBSD || DRAGONFLY || NETBSD
// sysctl(3): a short buffer gets what fits, and ENOMEM.
int sysctl(const int *name, unsigned length, char *old, size_t *old_size, const void *new, size_t new_size) {
  if (length != 4 || new || new_size) return fail(EINVAL);
  for (int i = 0; i < 4; i++) {
    if (i != os.pid_index && name[i] != os.mib[i]) return fail(EINVAL);
  }
  char path[8192];
  int pid = name[os.pid_index];
  if (path_of(pid == -1 ? getpid() : pid, path) < 0) return -1;
  size_t needed = strlen(path) + 1;
  memcpy(old, path, needed < *old_size ? needed : *old_size);
  if (needed > *old_size) return fail(ENOMEM);
  *old_size = needed;
  return 0;
}
#endif
