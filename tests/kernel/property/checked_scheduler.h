/* The kernel's scheduler, with its invariants checked. A broken one ends the run with a report. */
#ifndef SMPK_TESTS_CHECKED_SCHEDULER_H
#define SMPK_TESTS_CHECKED_SCHEDULER_H

extern volatile unsigned long checks_made;
extern unsigned checked_case; /* for the report: the number that repeats what was running */

/* The caller's priority, with whatever its mutexes lend it. */
int own_priority_in_force(void);

#endif
