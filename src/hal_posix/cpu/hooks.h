/* How the port tells the parts above it of something. A hook that is NULL is passed over. */
#ifndef SMPK_HAL_POSIX_CPU_HOOKS_H
#define SMPK_HAL_POSIX_CPU_HOOKS_H

#include "kernel/hal.h"

#include <ucontext.h>

/* The points at which the CPUs of seeded mode may take turns. */
enum step_kind {
    STEP_CALL,   /* a kernel call begins or ends */
    STEP_ACCESS, /* a load, store or atomic is next */
    STEP_BLOCK,  /* a basic block begins: it takes time, but no other thread can tell */
};

extern struct port_hooks {
    void (*reported)(void); /* locked: a report has been printed, and may be added to */
    void (*stopping)(enum smpk_result result); /* locked */
    void (*may_die)(void); /* in a fault handler, before the program's own is called */
    void (*ended)(void);   /* the run is over, or the process is about to be, for any reason */
    void (*crashed)(const ucontext_t *context); /* locked: the report of that may be added to */

    /* The rest are for seeded mode, and but for the first are called by kernel threads. */
    void (*seeded_run)(bool begins);
    void (*step)(enum step_kind kind, const void *site);
    void (*call)(const void *site); /* the step at which a call into the kernel begins */
    void (*forced)(int pid);        /* a script has the caller take the step after that thread's */
    void (*remark)(const char *text); /* a check has made the caller's last step go an odd way */
    void (*raises_line)(void);
    void (*heard_from_host)(void);         /* which any thread may have had a part in */
    uint64_t (*runs_long)(uint64_t steps); /* returns the number of steps at which to call again */
    void (*sampled)(uintptr_t pc); /* in the watchdog's handler; 0 if the thread is masked */
} smpk_port_hooks;

#define CALL_HOOK(name, ...) (smpk_port_hooks.name ? smpk_port_hooks.name(__VA_ARGS__) : (void)0)

#endif
