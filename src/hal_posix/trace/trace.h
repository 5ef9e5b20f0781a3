/* SMPK_TRACE: the timeline of a run. */
#ifndef SMPK_HAL_POSIX_TRACE_H
#define SMPK_HAL_POSIX_TRACE_H

#include "hal_posix/settings.h"

/* Before the boot. `path` is "" for no trace. Returns false, with a complaint, if it is no good. */
bool smpk_trace_begin(const char *path, char complaint[SETTINGS_COMPLAINT_SIZE]);

/* Writes the file, if that is still to do. It may be called in a fault handler, or from exit. */
void smpk_trace_end(void);

#endif
