/* What the hal_port.h of every bare-metal port includes: limits, types and idle HAL functions. */
#ifndef SMPK_BARE_METAL_COMMON_H
#define SMPK_BARE_METAL_COMMON_H

#include <limits.h>

#include "drivers/registers.h"

#define MAX_PROCS SMPK_MAX_PROCS
#define DEFAULT_STACK_SIZE SMPK_STACK_SIZE
#define IDLE_STACK_SIZE 0 /* the reserve that every stack gets is enough */
#define MIN_STACK_SIZE PTHREAD_STACK_MIN
#define MAX_KEYS PTHREAD_KEYS_MAX
#define MAX_DESCRIPTORS MQ_OPEN_MAX
#define MAX_READ_LOCKS 8
#define MAX_PENDING_SIGNALS (32 + MAX_PROCS)
#define DEFAULT_MESSAGE_SIZE 256
#define HAS_LISTENERS 0

/* Memory that memory.c gives out from the top down. */
struct region {
    char *begin; /* NULL if there is none */
    size_t size;
    struct region *below;
};

/* The member `memory` of struct hal_context. */
struct thread_memory {
    uintptr_t *canary; /* the stack's lowest word, which holds its own address */
    size_t stack_size;
    uint64_t blocked_signals;
    char *thread_locals;
    struct _reent *reent; /* newlib's state for this thread, errno included */
    struct region region; /* holds those two, and the stack unless the program gave one */
};

struct hal_context;

/* A core that waits has nothing to give way to. */
ALWAYS_INLINE void smpk_hal_relax(void)
{
}

/* Every other core may be ahead of it, and each hold costs two compare-and-swaps. */
ALWAYS_INLINE bool smpk_hal_spin(unsigned turn)
{
    return (int)turn < 50 * (NUM_CPUS - 1);
}

ALWAYS_INLINE void smpk_hal_checkpoint(const void *site)
{
    (void)site;
}

/* The tick serves as the alarm. */
ALWAYS_INLINE void smpk_hal_set_alarm(int64_t deadline)
{
    (void)deadline;
}

/* No board has a calendar. */
ALWAYS_INLINE int64_t smpk_hal_epoch(void)
{
    return 0;
}

ALWAYS_INLINE void smpk_hal_context_end(struct hal_context *context)
{
    (void)context;
}

#endif
