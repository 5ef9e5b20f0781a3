/* Signals that are sent and not yet taken, and the calls on them that other services make. */
#ifndef SMPK_KERNEL_SERVICES_SIGNALS_H
#define SMPK_KERNEL_SERVICES_SIGNALS_H

#include "timer.h"

struct pending_signal {
    struct pending_signal *next;
    siginfo_t info;
    bool ends_waits;
    struct timer *timer; /* whose own record this is, or NULL if it is from the pool */
};

struct signal_timer {
    struct timer timer;
    struct pending_signal signal;
    bool is_pending;
};

extern const struct notifier smpk_signal_notifier;

static inline signal_set signal_set_of(const sigset_t *set)
{
    signal_set signals;

    __builtin_memcpy(&signals, set, sizeof signals);
    return signals;
}

static inline void signal_set_store(signal_set signals, sigset_t *set)
{
    __builtin_memset(set, 0, sizeof *set);
    __builtin_memcpy(set, &signals, sizeof signals);
}

#define UNBLOCKABLE (signal_bit(SIGKILL) | signal_bit(SIGSTOP))

/* As this program sends it. */
siginfo_t smpk_signal_info(int number, int code, union sigval value);

/* The rest are called locked. */

/* Takes the lowest of `wanted` that is pending for the caller or the process, if there is one. */
bool smpk_signal_take(struct process_struct *self, signal_set wanted, struct pending_signal *taken);

signal_set smpk_signals_pending(const struct process_struct *self);

/* Sets the caller's mask. What that lets in is taken as the caller leaves the kernel. */
void smpk_signals_block(struct process_struct *self, signal_set blocked);

/* As POSIX has it. Else only those sent with `ends_waits` do: see smpk_signal_send. */
extern bool smpk_any_signal_ends_waits;

#endif
