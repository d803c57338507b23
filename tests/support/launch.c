// Starts a program in ways that a shell cannot: launch HOW ARGUMENT PROGRAM ARGS...
//
//   memfd NAME      from a copy in a memfd
//   tmpfile DIR     from a copy made with O_TMPFILE
//   argv0 NAME      with a forged argv[0]
//   block NUMBER    under a seccomp filter that answers that system call with EPERM
//   lock FILE       holding a POSIX lock, which closing any descriptor of FILE drops
//   lease FILE      holding a write lease on FILE, as a file server does

#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/sendfile.h>
#include <unistd.h>

static void run_copy(int copy, char **command) {
  int original = open(command[0], O_RDONLY | O_CLOEXEC);
  while (sendfile(copy, original, NULL, 1 << 30) > 0) {}
  // A file that is open for writing cannot be run.
  char path[32];
  snprintf(path, sizeof path, "/proc/self/fd/%d", copy);
  int readable = open(path, O_RDONLY | O_CLOEXEC);
  close(copy);
  fexecve(readable, command, environ);
}

static int block(unsigned number) {
  struct sock_filter rules[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0), // The call's number comes first in seccomp_data.
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, number, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  };
  struct sock_fprog filter = {4, rules};
  return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) || prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter);
}

int main(int argc, char **argv) {
  if (argc < 4) return 2;
  char *how = argv[1], *argument = argv[2], *program = argv[3], **command = argv + 3;
  if (!strcmp(how, "memfd")) run_copy(memfd_create(argument, 0), command);
  if (!strcmp(how, "tmpfile")) run_copy(open(argument, O_TMPFILE | O_RDWR, 0755), command);
  if (!strcmp(how, "argv0")) {
    command[0] = argument;
    execv(program, command);
  }
  if (!strcmp(how, "block") && block(atoi(argument)) == 0) execv(program, command);
  if (!strcmp(how, "lock") && lockf(open(argument, O_RDWR), F_LOCK, 0) == 0) execv(program, command);
  if (!strcmp(how, "lease") && fcntl(open(argument, O_RDWR), F_SETLEASE, F_WRLCK) == 0) {
    signal(SIGIO, SIG_IGN); // This is how the kernel asks for the lease back.
    execv(program, command);
  }
  perror(how);
  return 1;
}
