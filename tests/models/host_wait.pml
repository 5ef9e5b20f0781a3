/*
 * A thread waits while a helper makes its call: smpk_host_wait_in_helper in waits/wait.c, helper.c
 * beside it, host_has_news and serve_host in parallel/parallel.c. No wake-up is lost; the thread
 * never goes on during the call; a call that is called off ends, even if the first signal comes
 * just before it blocks; and a signal left over from one call is no EINTR for the next.
 * Left out: other helpers, the end of a run, the tick (an idle CPU has none), and how a cause
 * reaches a CPU, which idle.pml and put_off_tick.pml follow.
 */
#include "steps.inc"

#define CLEARING_DONE 1
#define WAKING_THE_HELPER 2
#define FINISHING_BEFORE_PUBLISHING 3
#define PUBLISHING_BEFORE_THE_NEWS 4
#define RAISING_THE_CAUSE 5
#define LOCKING_TO_COLLECT 6
#define WAKING_THE_CLIENT 7
#define AWAITING_THE_END 8
#define MARKING_THE_CALL_OFF 9
#define REPEATING_THE_SIGNAL 10
#define STOPPING_THE_RESTART 11
#define CALLING_AGAIN 12

mtype = { IDLE, CALLING, FINISHED, DATA, EINTR, RUNS, WAITS, WAITS_FOR_THE_END };

mtype state = IDLE, result; /* these two lines are struct helper */
bool is_called_off, is_calling, is_done;
bool finished; /* the helper is on that list */
bool in_futex; /* the helper, between calls */
bool signal;   /* the host has yet to deliver it to the helper */
bool pending;  /* CAUSE_HOST */
bool locked;
mtype client = RUNS;
bool data_will_come, has_data;
bool cut_will_come, is_cut; /* short, by a signal, a cancellation or the deadline */

inline lock() {
    atomic { !locked -> locked = true }
}

inline start_helper() {
    is_called_off = false;
    STEP(CLEARING_DONE, is_done = false);
    state = CALLING;
    STEP(WAKING_THE_HELPER, in_futex = false)
}

inline wait_for_call() {
    do
    :: !is_done && !is_cut ->
        atomic { client = WAITS; locked = false };
        client == RUNS;
        lock()
    :: else -> break
    od
}

/* CALL_OFF_NS may pass at any point. Once it passes with all else at rest, one signal must do. */
inline call_off() {
    do
    :: !is_done ->
        STEP(MARKING_THE_CALL_OFF, is_called_off = true);
        signal = true;
        atomic { client = WAITS_FOR_THE_END; locked = false };
        if
        :: WITHOUT != REPEATING_THE_SIGNAL
        :: true ->
            if
            :: client == RUNS
            :: timeout && WITHOUT != REPEATING_THE_SIGNAL ->
                assert(!came_to_rest);
                came_to_rest = true
            fi
        fi;
        atomic { !locked -> locked = true; client = RUNS }
    :: else -> break
    od
}

/* Something ends each wait, so a lost wake-up leaves this short of its end. */
active proctype thread() {
    byte round;
    bool came_to_rest, was_cut;

    for (round : 1 .. 2) {
        atomic {
            has_data = false; is_cut = false; came_to_rest = false;
            if
            :: data_will_come = true; cut_will_come = false
            :: data_will_come = false; cut_will_come = true
            :: data_will_come = true; cut_will_come = true
            fi
        };
        do
        :: lock();
            start_helper();
            wait_for_call();
            was_cut = is_cut;
            STEP(AWAITING_THE_END, call_off());
            assert(state == FINISHED && !is_calling);
            locked = false;
            if
            :: result == EINTR && !was_cut && WITHOUT != CALLING_AGAIN
            :: else -> break
            fi
        od;
        assert(result == DATA || was_cut)
    }
}

/* Outside the system call, the handler has nothing to end. */
inline signal_may_be_spent() {
    if
    :: signal = false
    :: skip
    fi
}

inline system_call() {
    do
    :: atomic { has_data -> has_data = false; result = DATA }; break
    :: atomic { signal -> signal = false };
        if
        :: !is_restartable || (is_called_off && WITHOUT != STOPPING_THE_RESTART) ->
            result = EINTR;
            break
        :: else
        fi
    od
}

inline make_call() {
    is_calling = true;
    if
    :: is_restartable = true
    :: is_restartable = false
    fi;
    if
    :: is_called_off -> result = EINTR
    :: else -> signal_may_be_spent(); system_call()
    fi;
    is_calling = false
}

/* Finding no news, it wakes only the supervisor, which has no wait to watch here. */
inline host_has_news() {
    if
    :: finished -> STEP(RAISING_THE_CAUSE, pending = true)
    :: else
    fi
}

active proctype helper() {
    bool is_restartable;

    do
    :: state != CALLING ->
        in_futex = (state != CALLING);
end:    if
        :: !in_futex
        :: atomic { signal -> signal = false; in_futex = false }
        fi
    :: else ->
        make_call();
        if
        :: WITHOUT == FINISHING_BEFORE_PUBLISHING ->
            finished = true; host_has_news(); state = FINISHED
        :: WITHOUT == PUBLISHING_BEFORE_THE_NEWS ->
            state = FINISHED; host_has_news(); finished = true
        :: else -> state = FINISHED; finished = true; host_has_news()
        fi
    od
}

active proctype cpu() {
end:
    do
    :: atomic { pending -> pending = false };
        if
        :: finished ->
            STEP(LOCKING_TO_COLLECT, lock());
            finished = false;
            is_done = true;
            STEP(WAKING_THE_CLIENT, client = RUNS);
            STEP(LOCKING_TO_COLLECT, locked = false)
        :: else
        fi
    od
}

active proctype outside() {
end:
    do
    :: atomic { data_will_come -> data_will_come = false; has_data = true }
    :: atomic { cut_will_come && !locked -> cut_will_come = false; is_cut = true;
                client = (client == WAITS -> RUNS : client) }
    od
}
