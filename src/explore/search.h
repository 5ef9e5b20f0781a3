/* Going through a request's seeds, until one fails. */
#ifndef SMPK_EXPLORE_SEARCH_H
#define SMPK_EXPLORE_SEARCH_H

#include "schedule.h"

struct finding {
    uint64_t seed; /* 0 if none failed */
    struct outcome outcome;
    struct capture capture; /* the caller's to close */
};

/* The lowest seed that fails. If the host refuses something, the outcome has an error. */
struct finding smpk_search(const struct run *request);

#endif
