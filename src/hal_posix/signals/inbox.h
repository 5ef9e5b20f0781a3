/* Signals that Linux has delivered to one of the run's host threads, on their way to the kernel. */
#ifndef SMPK_HAL_POSIX_SIGNALS_INBOX_H
#define SMPK_HAL_POSIX_SIGNALS_INBOX_H

#include "hal_posix/linux/calls.h"

/* In a handler. Returns false if the signal is not for the kernel, and is to be acted on here. */
bool smpk_inbox_catch(const siginfo_t *info, ucontext_t *context, bool has_handler);

bool smpk_inbox_is_empty(void);

/* Locked. Those that are for no thread in particular go to `taker`, unless that is NULL. */
void smpk_inbox_deliver(struct process_struct *taker);

/* Those that a thread has unblocked or waited for. The host thread of smpk_run lets them in. */
signal_set smpk_inbox_wanted(void);

/* A signalfd reads these, so one that no thread takes must stay pending in Linux. */
void smpk_inbox_leave_to_host(signal_set signals);
bool smpk_inbox_is_left_to_host(int number);

/* After a run. The child of a fork that is to run on needs only the second. */
void smpk_inbox_end(void);
void smpk_inbox_empty(void);

#endif
