/* Making and ending threads, for the interfaces and services built on them. */
#ifndef SMPK_KERNEL_SERVICES_THREAD_H
#define SMPK_KERNEL_SERVICES_THREAD_H

#include "kernel/core/wait.h"

struct OVERLAY thread_attr {
    void *stack;
    size_t stack_size;
    size_t guard_size; /* kept for the caller; the port decides how stacks are guarded */
    uint32_t magic;
    uint32_t affinity; /* 0: the creator's */
    int priority;
    unsigned char policy;
    bool explicit_sched; /* else policy and priority are the creator's */
    bool detached;
    bool is_daemon;
};
FITS(struct thread_attr, smpk_pthread_attr_t);

#define THREAD_ATTR_MAGIC 0x41545452u
/* clang-format off */
#define THREAD_ATTR_INITIALIZER \
    {.stack_size = DEFAULT_STACK_SIZE, .guard_size = 4096, .magic = THREAD_ATTR_MAGIC}
/* clang-format on */
#define THREAD_ATTR_DEFAULT ((struct thread_attr)THREAD_ATTR_INITIALIZER)

/* What pthread_create takes NULL for. */
extern struct thread_attr smpk_default_attr;

/* Unlocked. Reports `misuse` if the caller is an interrupt handler, or outside a run. */
void smpk_check_is_thread(const char *misuse);

/* Unlocked. pthread_create, but also for boot code. `name` and `handle` may be NULL. */
int smpk_thread_spawn(const struct thread_attr *attr, const char *name, void *(*entry)(void *),
                      void *arg, smpk_pthread_t *handle);

/* The same, with `admit` called locked before the thread can run. It may refuse with an errno. */
int smpk_thread_spawn_then(const struct thread_attr *attr, const char *name, void *(*entry)(void *),
                           void *arg, int (*admit)(struct process_struct *, void *), void *data);

/* Locked. Lets a thread in PROC_NEW run. */
void smpk_thread_launch(struct process_struct *p);

/* Unlocked. The thread for a SIGEV_THREAD event, which does not keep a run alive. */
int smpk_thread_spawn_daemon(const struct sigevent *event, const char *name, void *(*entry)(void *),
                             void *arg, smpk_pthread_t *handle);

/* Locked. Waits for `target` to end, detached or not, and frees it. */
int smpk_thread_join(struct process_struct *self, struct process_struct *target, void **result,
                     const struct deadline *deadline);

/* Locked. Makes `p` exit wherever it is, if it is cancelled or killed and that allows it. */
void smpk_thread_interrupt(struct process_struct *p);

/* Locked. Robust ones go to their next owners, and the rest stay locked. */
void smpk_thread_give_up_mutexes(struct process_struct *self);

/* Unlocked. Ends the whole run, as the return of main does. */
_Noreturn void smpk_thread_end_run(int status);

/* Set by the first pthread_key_create, so that a program without keys links none of their code. */
extern void (*smpk_key_exit_hook)(struct process_struct *self);

/* Scheduling parameters */

static inline bool policy_allows(int policy, int priority)
{
    if (policy == SCHED_FIFO || policy == SCHED_RR)
        return priority >= PRIORITY_MIN && priority <= PRIORITY_MAX;
    return policy == SCHED_OTHER && priority == PRIORITY_OTHER;
}

/* Locked. Gives `p` valid new parameters, and sends it behind its equals. */
void smpk_thread_set_policy(struct process_struct *p, int policy, int priority);

/* Unlocked. The thread that a sched_ call means by `pid`, or 0. */
smpk_pthread_t smpk_handle_of_pid(pid_t pid);

/* Between a cpu_set_t and a mask of CPUs 0 to 31. The second returns an errno. */
uint32_t smpk_mask_of_set(const void *set, size_t size);
int smpk_mask_to_set(uint32_t mask, void *set, size_t size);

#endif
