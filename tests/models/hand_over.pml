/*
 * The hardware mutex across a switch: kernel_lock, smpk_schedule, smpk_kernel_leave and
 * smpk_thread_begin. No thread is resumed, and no dead thread's stack is reused, before it has left
 * its CPU; and the lock is always released, by the CPU that took it.
 */
#include "steps.inc"

#define MASKING 1
#define HOLDING_THROUGH_THE_SWITCH 2
#define UNLOCKING_IN_A_NEW_THREAD 3
#define MARKING_AS_RUNNING 4

#define CPUS 2
#define THREADS 5 /* the first are the idle tasks, one for each CPU */
#define NOBODY 255

mtype = { RUN, READY, WAIT, DEAD };

byte holder = NOBODY;
mtype state[THREADS] = READY;
byte cpu_of[THREADS] = NOBODY; /* NOBODY: its context is saved */
bool masked[THREADS] = true;

inline lock() {
    atomic { holder == NOBODY -> holder = cpu_of[_pid] }
}

inline unlock() {
    atomic { assert(holder == cpu_of[_pid]); holder = NOBODY }
}

inline enter() {
    STEP(MASKING, masked[_pid] = true);
    lock();
    if
    :: !masked[_pid] -> lock(); unlock() /* an interrupt */
    :: skip
    fi
}

inline leave() {
    unlock();
    masked[_pid] = false
}

/* Sets `other` to any thread in that state, or to `otherwise` if there is none. */
inline find(wanted, otherwise) {
    if
    :: state[2] == wanted -> other = 2
    :: state[3] == wanted -> other = 3
    :: state[4] == wanted -> other = 4
    :: else -> other = otherwise
    fi
}

inline schedule() {
    find(READY, cpu_of[_pid]);
    STEP(MARKING_AS_RUNNING, state[other] = RUN);
    if
    :: other == _pid
    :: else ->
        if
        :: WITHOUT == HOLDING_THROUGH_THE_SWITCH -> unlock()
        :: else
        fi;
        atomic {
            assert(cpu_of[other] == NOBODY);
            cpu_of[other] = cpu_of[_pid];
            cpu_of[_pid] = NOBODY;
            other = 0
        }
        cpu_of[_pid] != NOBODY;
        if
        :: WITHOUT == HOLDING_THROUGH_THE_SWITCH -> lock()
        :: else
        fi
    fi
}

active [CPUS] proctype idle_task() {
    byte other;

    cpu_of[_pid] = _pid;
    do
    :: enter(); schedule(); leave()
    od
}

active [THREADS - CPUS] proctype thread() {
    byte other;

    cpu_of[_pid] != NOBODY;
begin:
    if
    :: WITHOUT == HOLDING_THROUGH_THE_SWITCH -> lock()
    :: else
    fi;
    STEP(UNLOCKING_IN_A_NEW_THREAD, leave());
    do
    :: enter();
        if
        :: state[_pid] = READY; schedule()
        :: state[_pid] = WAIT; schedule()
        :: state[_pid] = DEAD; schedule(); goto begin
        :: true -> find(WAIT, _pid); state[other] = (other == _pid -> RUN : READY)
        :: true -> find(DEAD, _pid);
            assert(other == _pid || cpu_of[other] == NOBODY);
            state[other] = (other == _pid -> RUN : READY)
        fi;
        other = 0;
        leave()
    od
}
