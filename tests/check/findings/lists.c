/* Bugs that only a check finds, and their twins, which none may accuse. */
#include "explore/bugs/bugs.h"

extern const struct bug race_findings[], order_findings[], heap_findings[], lock_findings[],
    weak_findings[], spin_findings[];

const struct bug *const bug_lists[] = {race_findings, order_findings, heap_findings, lock_findings,
                                       weak_findings, spin_findings,  NULL};
