/*
 * One busy CPU of parallel mode: on_signal and catch_thread in parallel/tick.c, raise_cause beside
 * them in parallel.c, smpk_caught_interrupt and smpk_caught_put_off in waits/caught.c, libc/trap.c,
 * smpk_hal_restore and smpk_hal_take_pending. No interrupt is taken in the C library or the kernel;
 * none that was put off waits for the next tick; the timer never stops. A hold is like a call that
 * cannot bear a trap.
 * Left out: a thread caught at a system call, nested traps, the program's own signal handlers, and
 * a tick with nobody to switch to.
 */
#include "steps.inc"

#define SPARING_THE_LIBRARY 1
#define RETRYING 2
#define LOOKING_ON_UNMASK 3
#define BLOCKING_BEFORE_THE_LAST_LOOK 4
#define CLEARING_SIGNALLED 5
#define REARMING_WHEN_MASKED 6
#define MASKING_BEFORE_UNBLOCKING 7
#define TRAPPING_THE_RETURN 8
#define LOOKING_IN_THE_TRAP 9

mtype = { STOPPED, TICK, RETRY, PROGRAM, LIBRARY, KERNEL };

mtype timer = TICK;
mtype place = PROGRAM;
bool tick_is_due;
bool signal;    /* the host has yet to deliver it; signals of one number merge */
bool signalled; /* cpu_thread.signalled */
bool raising;   /* another CPU is inside raise_cause */
bool pending, masked, blocked;
bool bears_trap, trapped; /* the library call that is in progress */

inline note_causes() {
    STEP(CLEARING_SIGNALLED, signalled = false);
    atomic { pending = pending || tick_is_due; tick_is_due = false }
}

/* A point inside smpk_caught_interrupt, where a second handler must do no more than take note. */
inline nested_signal_may_come() {
    if
    :: atomic { signal && !blocked -> signal = false };
        note_causes();
        assert(masked);
        timer = TICK
    :: skip
    fi
}

inline take_interrupts() {
    assert(place == PROGRAM);
    pending = false
}

inline caught_interrupt() {
    STEP(MASKING_BEFORE_UNBLOCKING, masked = true);
    do
    :: blocked = false;
        nested_signal_may_come();
        take_interrupts();
        nested_signal_may_come();
        STEP(BLOCKING_BEFORE_THE_LAST_LOOK, blocked = true);
        if
        :: !pending -> break
        :: else
        fi
    od;
    nested_signal_may_come();
    masked = false
}

inline put_off() {
    if
    :: bears_trap -> STEP(TRAPPING_THE_RETURN, trapped = true); timer = TICK
    :: else -> timer = (WITHOUT == RETRYING -> TICK : RETRY)
    fi
}

inline signal_may_come() {
    if
    :: atomic { signal -> signal = false; blocked = true };
        note_causes();
        if
        :: masked -> STEP(REARMING_WHEN_MASKED, timer = TICK)
        :: !masked && !pending -> timer = TICK
        :: !masked && pending ->
            if
            :: place == LIBRARY && WITHOUT != SPARING_THE_LIBRARY -> put_off()
            :: else -> timer = TICK; caught_interrupt()
            fi
        fi;
        blocked = false
    :: skip
    fi
}

inline unmask() {
    masked = false;
    signal_may_come();
    do
    :: pending && WITHOUT != LOOKING_ON_UNMASK ->
        masked = true;
        take_interrupts();
        signal_may_come();
        masked = false;
        signal_may_come()
    :: else -> break
    od
}

/* The unwinder may find the way out from one instruction of a call, and not from another. */
inline library_runs() {
    if
    :: bears_trap = true
    :: bears_trap = false
    fi;
    signal_may_come()
}

inline library_returns() {
    place = PROGRAM;
    bears_trap = false;
    if
    :: trapped ->
        signal_may_come();
        masked = true;
        trapped = false;
        signal_may_come();
        if
        :: WITHOUT == LOOKING_IN_THE_TRAP -> masked = false
        :: else -> unmask()
        fi
    :: else
    fi
}

active proctype thread() {
    do
    :: assert(!pending || signal || raising || timer == RETRY);
        assert(timer != STOPPED || signal);
        signal_may_come()
    :: place = LIBRARY; library_runs(); library_runs(); library_returns()
    :: masked = true; place = KERNEL; signal_may_come(); place = PROGRAM; unmask()
    od
}

active proctype host_timer() {
    do
    :: atomic { timer != STOPPED -> tick_is_due = tick_is_due || timer == TICK;
                timer = STOPPED; signal = true }
    od
}

active proctype other_cpu() {
    bool was_signalled;

    do
    :: atomic { raising = true; pending = true };
        atomic { was_signalled = signalled; signalled = true };
        atomic { signal = signal || !was_signalled; raising = false }
    od
}
