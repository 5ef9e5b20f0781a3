/* Marks on the timeline, and what each thread and CPU has used. See docs/timeline.md. */
#ifndef SMPK_OBSERVE_H
#define SMPK_OBSERVE_H

#include "types.h"

SMPK_BEGIN_DECLS_

/* Puts a copy of `text` on the timeline, if the run has one. A handler may call it too. */
void smpk_mark(const char *text);

struct smpk_thread_usage {
    uint64_t run_ns;   /* kernel time for which it has had a CPU */
    uint64_t switches; /* how often it has been switched in */
    size_t stack_used; /* the deepest that its stack has been, in bytes */
};

/* Since the boot. The load over an interval is the growth of busy_ns over that of their sum. */
struct smpk_cpu_usage {
    uint64_t busy_ns;
    uint64_t idle_ns;
};

/* Each returns 0 or an error number. A thread that has ended can be read until it is joined. */
int smpk_get_thread_usage(smpk_pthread_t thread, struct smpk_thread_usage *usage);
int smpk_get_cpu_usage(unsigned cpu, struct smpk_cpu_usage *usage);

SMPK_END_DECLS_

#endif
