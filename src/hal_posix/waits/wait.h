/*
 * A thread that would block in the host waits in the kernel instead, and its CPU goes on. Either a
 * helper makes the call for it, or the port looks now and then at what it is waiting for.
 */
#ifndef SMPK_HAL_POSIX_WAITS_WAIT_H
#define SMPK_HAL_POSIX_WAITS_WAIT_H

#include "hal_posix/linux/calls.h"
#include "hal_posix/linux/files.h"

struct host_call {
    const char *name;
    long number;    /* of the system call */
    void *function; /* if not NULL, what is called in its place, with the same arguments */
    bool gives_int; /* that function does */
    bool is_raw;    /* the program makes it itself, or through `syscall` */
    long arguments[6];
};

/* Makes it on this host thread. Gives its result, or minus an errno. */
long smpk_host_call_make(const struct host_call *call);

/* The same with the tick kept out, for a call that no helper can make or no thread wait for. */
long smpk_host_call_undisturbed(const struct host_call *call);

/* What a call waits for, as far as that is known. */
struct host_wait {
    enum host_wait_kind kind;
    const struct host_call *call;
    int64_t deadline;
    bool is_restartable; /* SA_RESTART spares it EINTR */

    struct pollfd *fds; /* one of these to be ready... */
    nfds_t fd_count;
    const atomic_uint *word; /* ...or this to stop being `value` */
    unsigned value;
    bool is_for_time_alone;

    /* wait.c's own */
    struct host_wait *next, *prev;
    struct process_struct *thread;
    struct helper *helper;
    int64_t since;
};

/* Whether the process has host threads besides the run's. */
bool smpk_run_has_other_threads(void);

/* Whether the caller is a thread that can give up its CPU here. It makes a system call. */
bool smpk_host_may_wait(void);

/*
 * For such a thread, under a hold. Both run signal handlers, may end the thread if it is cancelled,
 * and may give -EINTR or -ETIMEDOUT. The first gives the result of the call, which a helper makes.
 * The second makes no call, and gives 0 when it may be worth another try.
 */
long smpk_host_wait_in_helper(struct host_wait *wait);
long smpk_host_wait_watching(struct host_wait *wait);

/* Has the caller run above all others from the end of its next wait until its next interrupt. */
void smpk_host_wait_urgently(bool urgently);

/* Locked. No wait for a lock is both endless and silent. */
#define LOCK_WARNING_NS (10 * (int64_t)NS_PER_SECOND)
void smpk_host_warn_of_lock(const struct process_struct *waiter);

/* The rest are for the machines. All but the first are called locked. */

/* A hint. `only_watched` leaves out the waits that have a helper. */
bool smpk_host_waits_exist(bool only_watched);

/* Whether smpk_host_waits_serve has something to do. */
bool smpk_host_waits_have_news(void);

/* Delivers the signals that were caught, and ends the waits that are over. */
void smpk_host_waits_serve(void);

/* After a FUTEX_WAKE, for the waiters that Linux does not know of. Returns how many it woke. */
int smpk_host_waits_wake(const atomic_uint *word, int most);

/*
 * Whether, with no kernel thread running, a wait might yet end; and whether a signal might wake a
 * thread.
 */
bool smpk_host_waits_may_end(void);
bool smpk_host_signal_may_wake(void);

/* After a run, unlocked. */
void smpk_host_waits_clear(void);

/* In the child of a fork that is to run on: the waits and the signals were its parent's. */
void smpk_host_waits_forget(void);

#endif
