/* Which file a run's trace goes to. */
#ifndef SMPK_TRACE_PATH_H
#define SMPK_TRACE_PATH_H

#include <limits.h>

/*
 * Gives the absolute form of `path`, which has an extension; or, if this process has used that, of
 * a numbered neighbour. Returns 0 if that file can be written, or an errno. It changes no file.
 */
int smpk_trace_claim_path(const char *path, char claimed[PATH_MAX]);

#endif
