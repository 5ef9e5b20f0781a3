/*
 * A CPU falling asleep while others raise causes for it: idle and raise_cause in parallel.c,
 * smpk_cpu_take_interrupts, smpk_tick_resume. It never sleeps with work to do, and never runs a
 * thread with its timer stopped.
 */
#include "steps.inc"

#define ANNOUNCING_SLEEP 1
#define WAKING_THE_FUTEX 2
#define COMPARING_IN_THE_FUTEX 3
#define RESUMING_THE_TICK 4
#define CLEARING_CAUSES_BEFORE_CHOOSING 5
#define WITHDRAWING_THE_ANNOUNCEMENT 6

#define CAUSE 1
#define ASLEEP 2

byte pending;
bool in_futex;
bool timer_is_armed;
byte work; /* ready threads aimed at this CPU */

active [2] proctype waker() {
    byte before, round;

    for (round : 1 .. 2) {
        work++;
        atomic { before = pending; pending = pending | CAUSE };
        if
        :: before == ASLEEP -> STEP(WAKING_THE_FUTEX, in_futex = false)
        :: else /* if it is awake it gets a signal, which put_off_tick.pml follows */
        fi
    }
}

/* The handler arms the timer again unless the CPU is asleep. A signal also ends a futex wait. */
active proctype host_timer() {
end:
    do
    :: atomic { timer_is_armed && (pending & ASLEEP) -> timer_is_armed = false; in_futex = false }
    od
}

active proctype cpu() {
    byte announced = (WITHOUT == ANNOUNCING_SLEEP -> 0 : ASLEEP);

    do
    :: pending = pending | announced;
        do
        :: pending == announced ->
            in_futex = (pending == announced || WITHOUT == COMPARING_IN_THE_FUTEX);
end:        !in_futex
        :: else -> break
        od;
        STEP(WITHDRAWING_THE_ANNOUNCEMENT, pending = pending & ~ASLEEP);
        STEP(RESUMING_THE_TICK, timer_is_armed = true);
        if
        :: WITHOUT == CLEARING_CAUSES_BEFORE_CHOOSING -> work = 0; pending = pending & ~CAUSE
        :: else -> pending = pending & ~CAUSE; work = 0
        fi;
        assert(timer_is_armed)
    od
}

active proctype at_rest() {
    timeout -> assert(work == 0)
}
