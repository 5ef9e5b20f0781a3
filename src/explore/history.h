/* The last switches of a schedule, for its report. */
#ifndef SMPK_EXPLORE_HISTORY_H
#define SMPK_EXPLORE_HISTORY_H

#include "kernel/core/scheduler.h"
#include "switches.h"

enum { HISTORY_TURNS = 20, HISTORY_FRAMES = 16, REMARK_SIZE = 96 };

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
    char remark[REMARK_SIZE];         /* on that step, which then ends the turn */
};

struct history {
    uint64_t count;
    struct turn turns[HISTORY_TURNS]; /* a ring */
    struct turn last_remark;          /* the latest with one that has left the ring */
    unsigned forced_count;
    struct {
        struct turn from, to;
    } forced[MOST_WRITTEN_SWITCHES];
};

/* From now on, in this process. Recording is slow, so only a schedule known to fail does it. */
void smpk_history_record(struct history *history);
bool smpk_history_is_recorded(void);

/* In a process with the same address space as the one that recorded. */
void smpk_history_print(const struct history *history);
void smpk_history_print_forced(const struct history *history);

#endif
