/* Host threads that make blocking calls for kernel threads. They are kept until the run ends. */
#ifndef SMPK_HAL_POSIX_WAITS_HELPER_H
#define SMPK_HAL_POSIX_WAITS_HELPER_H

#include "wait.h"

struct helper;

/* Unlocked. Gives an idle one, or a new one, or ends the run with a report. */
struct helper *smpk_helper_hire(void);

/* In the handler of TICK_SIGNAL. Returns whether this is a helper, which has dealt with it. */
bool smpk_helper_takes_signal(ucontext_t *context);

bool smpk_helpers_have_news(void);
unsigned smpk_helper_count(void);

/* After a run, unlocked. */
void smpk_helpers_end(void);

/* After that; or in the child of a fork, which has none. */
void smpk_helpers_forget(void);

/* The rest are called locked. */

void smpk_helper_start(struct helper *helper, const struct host_call *call);

/* Asks for the call to give EINTR. That may come too soon to be noticed, so ask again. */
void smpk_helper_call_off(struct helper *helper);

/* Marks as done those that have finished, and wakes their threads. */
void smpk_helpers_collect(void);
bool smpk_helper_is_done(const struct helper *helper);

/* Whether Linux has it asleep in its call. */
bool smpk_helper_is_blocked(const struct helper *helper);

/* Of one that is done. Gives the call's result. */
long smpk_helper_dismiss(struct helper *helper);

#endif
