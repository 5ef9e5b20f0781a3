/* Whether preloading can reach a program. */
#ifndef SMPK_NATIVE_REACH_H
#define SMPK_NATIVE_REACH_H

#include <limits.h>

/* Looks along PATH, as a shell does. Returns 0 or an errno. */
int smpk_find_program(const char *name, char path[PATH_MAX]);

/* Returns NULL, or why it cannot. `path` becomes that of the interpreter, if it was a script's. */
const char *smpk_obstacle_to_preloading(char path[PATH_MAX]);

#endif
