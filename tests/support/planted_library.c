// A library that must never be loaded. It leaves a file named "loaded" if it is.

#include <fcntl.h>

__attribute__((constructor)) static void announce(void) { creat("loaded", 0644); }
