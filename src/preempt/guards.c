/*
 * The guard of a C++ static variable. The program reads it itself, but the C++ runtime sets it,
 * unseen. The linker sends the program's calls here, so this works with a static runtime too.
 */
#include "hook.h"

#include <unistd.h>

const char smpk_preempt_guards;

/* Weak, since a C program has no such runtime. So a static one may be left without these too. */
int __real___cxa_guard_acquire(char *guard) __attribute__((weak));
void __real___cxa_guard_release(char *guard) __attribute__((weak));

enum { IS_DONE, IS_TAKEN }; /* bytes of a guard */

static int acquire_alone(char *guard)
{
    while (__atomic_exchange_n(&guard[IS_TAKEN], true, __ATOMIC_ACQUIRE)) {
        if (__atomic_load_n(&guard[IS_DONE], __ATOMIC_ACQUIRE))
            return false;
        usleep(100);
    }
    return true;
}

HOOK(int, __wrap___cxa_guard_acquire, char *guard)
{
    int must_initialise =
        __real___cxa_guard_acquire ? __real___cxa_guard_acquire(guard) : acquire_alone(guard);

    TELL(atomic,
         &(struct atomic_step){ATOMIC_FAILED_SWAP, __ATOMIC_ACQUIRE, guard, 1, !must_initialise, 0},
         CALLER);
    return must_initialise;
}

HOOK(void, __wrap___cxa_guard_release, char *guard)
{
    TELL(atomic, &(struct atomic_step){ATOMIC_UPDATE, __ATOMIC_RELEASE, guard, 1, 0, 1}, CALLER);
    if (__real___cxa_guard_release)
        __real___cxa_guard_release(guard);
    else
        __atomic_store_n(&guard[IS_DONE], true, __ATOMIC_RELEASE);
}
