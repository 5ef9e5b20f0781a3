/* From what a program asks for on Linux to a run or an exploration. */
#ifndef SMPK_RUN_REQUEST_H
#define SMPK_RUN_REQUEST_H

#include "hal_posix/cpu/run.h"

/* What the first run of a process does before it starts. It reports a failure. */
enum smpk_result smpk_run_prepare(void);

/* Settles the settings of `request`, and runs it. `status` may be NULL. */
enum smpk_result smpk_run_request(struct run *request, const struct smpk_config *config,
                                  int *status);

/* The process is about to end, so the trace is written. */
void smpk_run_note_exit(void);

/* A create_threads for a run with one first thread, whose return ends it. `arg` is one of these. */
struct first_thread {
    void *(*entry)(void *);
    void *arg;
};
int smpk_run_first_thread(void *first_thread);

#endif
