/* pthread_once and spin locks, for which glibc leaves the room of an int: too small for a queue. */
#include "native.h"

#include "kernel/core/hooks.h"

#define spin_event(kind, word) lock_event(kind, process_self(), word, NULL, false)

/* It may return early. */
static void wait_while(const char *name, const atomic_int *word, int value)
{
    struct host_call call = {name, SYS_futex, .arguments = {(long)word, FUTEX_WAIT_PRIVATE, value}};

    if (!smpk_host_may_wait()) {
        smpk_host_yield();
        return;
    }
    smpk_context_hold();
    smpk_host_wait_watching(&(struct host_wait){HOST_WAIT_FUTEX, &call, NEVER, true,
                                                .word = (const atomic_uint *)word,
                                                .value = (unsigned)value});
    smpk_context_unhold();
}

/* A waiter that comes too late for this is found when the port next looks at its word. */
static void set_and_wake(atomic_int *word, int value)
{
    *word = value;
    if (smpk_host_waits_exist(true) && smpk_native_is_thread()) {
        struct process_struct *self = smpk_kernel_lock();

        smpk_host_waits_wake((const atomic_uint *)word, MAX_PROCS);
        smpk_kernel_leave(self, 0);
    }
}

enum { DONE = 2 }; /* as glibc has it */

struct attempt {
    atomic_int *word;
    int outcome;
};

static void end_attempt(const struct attempt *attempt)
{
    release_event(process_self(), attempt->word);
    set_and_wake(attempt->word, attempt->outcome);
}

/* The unwinder calls this, from the tick's handler too, so a word that is done is only read. */
OWN(int, pthread_once, atomic_int *word, void (*routine)(void))
{
    for (int seen; (seen = *word) != DONE;) {
        int running =
            host_process_id() << 2 | 1; /* a routine that a fork cut off counts as not run */

        kernel_checkpoint();
        if (seen == running) {
            wait_while("pthread_once", word, running);
        } else if (atomic_compare_exchange_strong(word, &seen, running)) {
            /* An exception or a cancellation leaves it as if never called. */
            __attribute__((cleanup(end_attempt))) struct attempt attempt = {word, 0};

            acquire_event(process_self(), word);
            routine();
            attempt.outcome = DONE;
        }
    }
    acquire_event(process_self(), word);
    return 0;
}

OWN(void, call_once, atomic_int *word, void (*routine)(void))
{
    smpk_native_pthread_once(word, routine);
}

OWN(int, pthread_spin_init, atomic_int *word, int is_shared)
{
    if (is_shared)
        smpk_native_check_private("pthread_spin_init", word);
    block_event(EVENT_RESET, word, sizeof *word);
    *word = 0;
    return 0;
}

OWN(int, pthread_spin_destroy, const atomic_int *word)
{
    return *word ? EBUSY : 0;
}

OWN(int, pthread_spin_trylock, atomic_int *word)
{
    kernel_checkpoint();
    bool is_busy = atomic_exchange(word, 1);
    spin_event(is_busy ? EVENT_LOCK_TRY : EVENT_LOCK_TAKE, word);
    return is_busy ? EBUSY : 0;
}

/* Real spinning would hang on a holder that the spinner has preempted. */
OWN(int, pthread_spin_lock, atomic_int *word)
{
    kernel_checkpoint();
    spin_event(EVENT_LOCK_WANT, word);
    for (unsigned turn = 0; atomic_exchange(word, 1); turn++) {
        if (!smpk_hal_spin(turn)) {
            wait_while("pthread_spin_lock", word, 1);
            turn = 0;
        }
    }
    spin_event(EVENT_LOCK_TAKE, word);
    return 0;
}

OWN(int, pthread_spin_unlock, atomic_int *word)
{
    kernel_checkpoint();
    spin_event(EVENT_LOCK_GIVE, word);
    set_and_wake(word, 0);
    return 0;
}
