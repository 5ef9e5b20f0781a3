/* The last switches of a schedule, for its report. */
#ifndef SMPK_SEEDED_HISTORY_H
#define SMPK_SEEDED_HISTORY_H

#include "strategy.h"

enum { HISTORY_TURNS = 20, HISTORY_FRAMES = 16 };

/* A stretch in which one thread ran and no other did. */
struct turn {
    unsigned long id;
    int pid;
    unsigned cpu;
    bool in_handler;
    bool call_has_ended; /* at its last step */
    char name[NAME_SIZE];
    uintptr_t entry;
    uintptr_t frames[HISTORY_FRAMES]; /* return addresses at its last step; 0 after the last */
};

struct history {
    uint64_t count;
    struct turn turns[HISTORY_TURNS]; /* a ring */
};

/* Where to record, or NULL. Recording is slow, so only a schedule known to fail does it. */
extern struct history *smpk_history;

void smpk_history_note(enum step_kind kind, const void *site);

/* In a process with the same address space as the one that recorded. */
void smpk_history_print(const struct history *history);

#endif
