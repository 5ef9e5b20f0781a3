/* SMPK_TRACE: the timeline of a run. */
#ifndef SMPK_TRACE_TRACE_H
#define SMPK_TRACE_TRACE_H

#include "settings/settings.h"

/* Before the boot. `path` is "" for no trace. Returns false, with a complaint, if it is no good. */
bool smpk_trace_begin(const char *path, char complaint[SETTINGS_COMPLAINT_SIZE]);

/* Writes the file, if that is still to do. It may be called in a fault handler, or from exit. */
void smpk_trace_end(void);

/* The same, but recording goes on: for a fault that the program may or may not survive. */
void smpk_trace_save(void);

/*
 * For an exploration, which has many runs and one file. Discard stops recording and writes nothing.
 * Restart records afresh, in the calling process, for the file that smpk_trace_begin chose, if any.
 */
void smpk_trace_discard(void);
void smpk_trace_restart(void);

#endif
