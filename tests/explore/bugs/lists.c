#include "bugs.h"

extern const struct bug update_bugs[], waiting_bugs[], lifetime_bugs[], timing_bugs[];

const struct bug *const bug_lists[] = {update_bugs, waiting_bugs, lifetime_bugs, timing_bugs, NULL};
