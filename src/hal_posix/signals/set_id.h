/* glibc changes a process's user by a signal to each host thread, whose handler needs its own TLS.
 */
#ifndef SMPK_HAL_POSIX_SIGNALS_SET_ID_H
#define SMPK_HAL_POSIX_SIGNALS_SET_ID_H

/* Once, before a run. It makes the process one with threads. Returns 0 or an errno. */
int smpk_set_id_prepare(void);

#endif
