/* Whether preloading can reach a program. */
#ifndef SMPK_RUN_REACH_H
#define SMPK_RUN_REACH_H

#include <limits.h>

/* Looks along PATH, as a shell does. Returns 0 or an errno. */
int find_program(const char *name, char path[PATH_MAX]);

/* Returns NULL, or why it cannot. `path` becomes that of the interpreter, if it was a script's. */
const char *obstacle_to_preloading(char path[PATH_MAX]);

#endif
