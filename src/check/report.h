/* What every check's report has. */
#ifndef SMPK_CHECK_REPORT_H
#define SMPK_CHECK_REPORT_H

#include "actor.h"
#include "hal_posix/cpu/run.h"
#include "settings/checks.h"
#include "source/print.h"

/* Whether any of these is asked for. */
static inline bool is_checked(unsigned checks)
{
    return smpk_this_run.checks & checks;
}

/* Locks, unless the caller has. The text follows "smpk: ". */
void smpk_report_begin(const char *text);
_Noreturn void smpk_report_end(enum smpk_result result);

/* Ends a line with the actor and its locks, and goes on with the backtrace. */
void smpk_report_deed(const struct actor *actor, chain locks, chain backtrace);

void smpk_report_backtrace(chain backtrace);
void smpk_report_lock(uintptr_t member);
void smpk_report_memory(uintptr_t address);

#endif
