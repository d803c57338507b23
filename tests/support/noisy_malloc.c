// A malloc that leaves ENOENT in errno, as POSIX allows. An engine allocates whenever it compiles,
// so this does on every run what its own system calls do on a rare one.

#include <errno.h>
#include <stddef.h>

void *__libc_malloc(size_t size);

void *malloc(size_t size) {
  void *memory = __libc_malloc(size);
  errno = ENOENT;
  return memory;
}
