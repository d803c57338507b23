// SIMULATED: musl's realpath keeps a leading "//". Preloaded, this makes glibc's do so.

#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

char *realpath(const char *path, char *out) {
  char *(*original)(const char *, char *) = dlsym(RTLD_NEXT, "realpath");
  char found[4096], kept[4098];
  if (!original(path, found)) return NULL;
  snprintf(kept, sizeof kept, "%s%s", strspn(path, "/") == 2 ? "/" : "", found);
  return out ? strcpy(out, kept) : strdup(kept);
}
