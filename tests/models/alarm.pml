/*
 * How a timeout wakes CPUs that have no tick: smpk_supervise and smpk_supervisor_set_alarm in
 * supervisor.c, with timeout.c. Every timeout expires, with no help from the heartbeat.
 */
#include "steps.inc"

#define RINGING 1
#define WITHDRAWING_THE_WAKING_TIME 2
#define COMPARING_THE_DOORBELL 3
#define SETTING_THE_NEXT_ALARM 4

#define LAST 3
#define NEVER 9

byte now;
byte alarm_at = NEVER, wakes_at, doorbell;
bool due[LAST + 1]; /* the pending timeouts, by deadline */
bool interrupted, in_futex;

#define EARLIEST (due[1] -> 1 : (due[2] -> 2 : (due[3] -> 3 : NEVER)))

inline set_alarm() {
    if
    :: EARLIEST < alarm_at ->
        alarm_at = EARLIEST;
        if
        :: EARLIEST < wakes_at -> STEP(RINGING, doorbell++; in_futex = false)
        :: else
        fi
    :: else
    fi
}

/* The hardware mutex makes all the CPUs one. */
active proctype kernel() {
    byte started, deadline;

end:
    do
    :: started < 3 ->
        started++;
        select (deadline : 1 .. LAST);
        due[deadline] = true;
        if
        :: deadline == EARLIEST -> set_alarm()
        :: else
        fi
    :: interrupted ->
        interrupted = false;
        do
        :: EARLIEST <= now -> deadline = EARLIEST; due[deadline] = false
        :: else -> break
        od;
        STEP(SETTING_THE_NEXT_ALARM, set_alarm())
    od
}

active proctype supervisor() {
    byte rung, until;

    do
    :: rung = doorbell;
        if
        :: now >= alarm_at -> alarm_at = NEVER; interrupted = true
        :: else
        fi;
        STEP(WITHDRAWING_THE_WAKING_TIME, wakes_at = NEVER);
        until = alarm_at;
        wakes_at = until;
        in_futex = (doorbell == rung || WITHOUT == COMPARING_THE_DOORBELL);
end:    !in_futex || now >= until
    od
}

/* Time may pass at any moment; when nothing else can happen, nothing may be overdue. */
active proctype clock() {
    do
    :: now < LAST -> now++
    :: timeout -> assert(EARLIEST > now); break
    od
}
