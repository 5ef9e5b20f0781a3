/*
 * What signals do. Linux calls a handler wherever it finds a host thread, so the program's handlers
 * are covered by one of ours, which passes the signal to the kernel during a run. A default action
 * is covered too once a kernel thread blocks the signal, since an idle CPU might not.
 */
#ifndef SMPK_HAL_POSIX_SIGNALS_ACTIONS_H
#define SMPK_HAL_POSIX_SIGNALS_ACTIONS_H

#include "hal_posix/linux/calls.h"

/* sigaction, past our own. */
int smpk_signal_set_in_host(int number, const struct sigaction *action, struct sigaction *old);

/* Covers the default actions of these, until the run ends. */
void smpk_signals_guard(signal_set signals);
void smpk_signals_end_guard(void);

/* How many handlers the calling thread has run. */
extern _Thread_local unsigned smpk_handlers_run;

/* The signals for which the program has a handler, and which may come unasked. */
signal_set smpk_signals_with_handlers(void);

/* The same, slowly, but with the handlers that were not set through us too. */
signal_set smpk_signals_caught_in_host(void);

/* A handler of ours that stands in front of the program's for the length of a run. */
struct borrowed_signal {
    int signal;
    struct sigaction previous;
    void (*handler)(int, siginfo_t *, void *);
};

void smpk_signal_borrow(struct borrowed_signal *borrowed, int signal,
                        void (*handler)(int, siginfo_t *, void *), int flags);
void smpk_signal_return(struct borrowed_signal *borrowed);

/* Calls the program's own handler. Returns false if it has none. */
bool smpk_signal_pass_on(struct borrowed_signal *borrowed, siginfo_t *info, void *context);

/* The same for TICK_SIGNAL, but the program cannot replace this one: only what is behind it. */
void smpk_signal_borrow_tick(void (*handler)(int, siginfo_t *, void *));
void smpk_signal_return_tick(void);
void smpk_signal_pass_on_tick(siginfo_t *info, void *context);

#endif
