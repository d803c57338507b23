// What Debian's libstdc++ takes from glibc and musl lacks. With these it can be linked for musl.

#define _GNU_SOURCE
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/random.h>
#include <time.h>

char __libc_single_threaded = 0;

// Only the unwinder asks, and Bun throws no C++ exception.
int _dl_find_object(void *address, void *result) { return -1; }

uint32_t arc4random(void) {
  uint32_t number;
  return getrandom(&number, sizeof number, 0) < 0 ? 0 : number;
}

size_t __strftime_l(char *text, size_t size, const char *format, const struct tm *time, locale_t locale) {
  return strftime_l(text, size, format, time, locale);
}

// A thread's objects are never destroyed, which leaks a little for each Worker.
int __cxa_thread_atexit_impl(void (*destroy)(void *), void *object, void *library) { return 0; }
