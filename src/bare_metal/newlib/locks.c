/* newlib's locks, as recursive kernel mutexes with priority inheritance. */
#include "bare_metal/bare_metal.h"

#include <malloc.h>
#include <stdio.h>
#include <string.h>

struct __lock {
    smpk_pthread_mutex_t mutex;
};

/* clang-format off */
#define UNLOCKED {LIBRARY_MUTEX_INITIALIZER}
/* clang-format on */

/* The linker script asks for this, to have the file linked before newlib is searched. */
const char smpk_libc_locks;

struct __lock __lock___malloc_recursive_mutex = UNLOCKED;

void __call_exitprocs(int status, void *library);

/* The last thread goes on to call exit, so what is left must still be usable. */
static void end_thread(struct _reent *reent)
{
    _reclaim_reent(reent);
    _REENT_INIT_PTR(reent);
}

static void flush(void)
{
    /* This makes newlib pass stdin by, whose lock a thread that waits for input holds. */
    stdin->_file = -1;
    if (_GLOBAL_REENT->__cleanup)
        _GLOBAL_REENT->__cleanup(_GLOBAL_REENT);
}

static const struct libc_hooks hooks = {end_thread, __call_exitprocs, flush};

/* A thread is neither cancelled nor killed while it holds one of these locks. */
static void enter_library(void)
{
    if (smpk_thread_is_in_handler(process_self()))
        smpk_abort("misuse: an interrupt handler used the heap, or a stream other than its own");
    smpk_libc = &hooks;
    smpk_hold_exit();
}

static void acquire(struct __lock *lock)
{
    enter_library();
    smpk_pthread_mutex_lock(&lock->mutex);
}

static void release(struct __lock *lock)
{
    smpk_pthread_mutex_unlock(&lock->mutex);
    smpk_allow_exit();
}

/* Every newlib has these two hooks. */

void __malloc_lock(struct _reent *reent)
{
    (void)reent;
    acquire(&__lock___malloc_recursive_mutex);
}

void __malloc_unlock(struct _reent *reent)
{
    (void)reent;
    release(&__lock___malloc_recursive_mutex);
}

#ifdef _RETARGETABLE_LOCKING

struct __lock __lock___sinit_recursive_mutex = UNLOCKED, __lock___sfp_recursive_mutex = UNLOCKED,
              __lock___atexit_recursive_mutex = UNLOCKED, __lock___env_recursive_mutex = UNLOCKED,
              __lock___at_quick_exit_mutex = UNLOCKED, __lock___tz_mutex = UNLOCKED,
              __lock___dd_hash_mutex = UNLOCKED, __lock___arc4random_mutex = UNLOCKED;

/* newlib allows no failure, so streams for which there is no memory share this one. */
static struct __lock spare = UNLOCKED;

static void create(struct __lock **lock)
{
    *lock = malloc(sizeof **lock);
    if (*lock)
        **lock = (struct __lock)UNLOCKED;
    else
        *lock = &spare;
}

static void destroy(struct __lock *lock)
{
    if (lock != &spare)
        free(lock);
}

static int try_acquire(struct __lock *lock)
{
    enter_library();
    if (smpk_pthread_mutex_trylock(&lock->mutex) == 0)
        return true;
    smpk_allow_exit();
    return false;
}

#define HOOK(name, function)                                                       \
    __typeof__(function) __retarget_lock_##name __attribute__((alias(#function))), \
        __retarget_lock_##name##_recursive __attribute__((alias(#function)))

HOOK(init, create);
HOOK(close, destroy);
HOOK(acquire, acquire);
HOOK(try_acquire, try_acquire);
HOOK(release, release);

/* newlib declares the next three, but leaves them out. */

void __sinit(struct _reent *reent);

/* Like any stdio call, this sets the standard streams up. Only the handlers' has no lock then. */
static bool has_lock(FILE *stream)
{
    if (!_REENT->__sdidinit)
        __sinit(_REENT);
    return stream->_lock != NULL;
}

void flockfile(FILE *stream)
{
    if (has_lock(stream))
        acquire(stream->_lock);
}

int ftrylockfile(FILE *stream)
{
    return has_lock(stream) && !try_acquire(stream->_lock);
}

void funlockfile(FILE *stream)
{
    if (has_lock(stream))
        release(stream->_lock);
}

#else

/* atexit and stdio take no lock here, so nothing else says that they are in use. */
static __attribute__((constructor)) void set_hooks(void)
{
    smpk_libc = &hooks;
}

#endif
