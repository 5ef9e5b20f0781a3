/* AMD's Mutex, without hardware protection: the owner is whichever id software wrote. */
#include "machine.h"

enum { LOCK = 0x0, USER = 0x4, STRIDE = 0x100 };
enum { LOCKED = 0x001, OWNER = 0x1FE };

static void start_waiting(struct mutex *mutex, const struct core *core)
{
    if (!(mutex->waiters & 1u << core->id))
        mutex->waiting_since[core->id] = core->clock;
    mutex->waiters |= 1u << core->id;
}

static void stop_waiting(struct mutex *mutex, struct core *core)
{
    if (mutex->waiters & 1u << core->id)
        core->mutex_wait += core->clock - mutex->waiting_since[core->id];
    mutex->waiters &= ~(1u << core->id);
}

static void write_lock(struct mutex *mutex, struct core *core, uint32_t value)
{
    if (!(value & LOCKED)) {
        if (mutex->lock == (value | LOCKED))
            mutex->lock = 0;
    } else if (!mutex->lock) {
        mutex->lock = value;
        mutex->taken_by = core->id;
        stop_waiting(mutex, core);
    }
}

bool mutex_access(struct mutex mutexes[NUM_MUTEXES], struct access *access)
{
    if (access->offset / STRIDE >= NUM_MUTEXES)
        return false;
    struct mutex *mutex = &mutexes[access->offset / STRIDE];

    switch (access->offset % STRIDE) {
    case LOCK:
        if (access->write)
            write_lock(mutex, access->core, access->value & (OWNER | LOCKED));
        if (mutex->lock && mutex->taken_by != access->core->id)
            start_waiting(mutex, access->core);
        access->value = mutex->lock;
        return true;
    case USER:
        if (access->write)
            mutex->user = access->value;
        access->value = mutex->user;
        return true;
    default:
        return false;
    }
}
