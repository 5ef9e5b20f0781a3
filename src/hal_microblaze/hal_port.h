/* The MicroBlaze port's constants, types and fast paths. kernel/hal.h gives the contracts. */
#ifndef SMPK_HAL_PORT_H
#define SMPK_HAL_PORT_H

#include <limits.h>

#include "drivers/mutex.h"
#include "drivers/timer.h"

#define MAX_PROCS SMPK_MAX_PROCS
#define DEFAULT_STACK_SIZE SMPK_STACK_SIZE
#define IDLE_STACK_SIZE 0 /* the reserve that every stack gets is enough */
#define MIN_STACK_SIZE PTHREAD_STACK_MIN
#define MAX_KEYS PTHREAD_KEYS_MAX
#define MAX_DESCRIPTORS MQ_OPEN_MAX
#define DEFAULT_MESSAGE_SIZE 256
#define CLOCK_RESOLUTION_NS ((1000000000 + TIMER_HZ - 1) / TIMER_HZ)

/* Memory that memory.c gives out from the top down. */
struct region {
    char *begin; /* NULL if there is none */
    size_t size;
    struct region *below;
};

struct hal_context {
    uint32_t registers[32]; /* after a switch by a call, only those that a call must keep */
    uint32_t msr;
    uint32_t interrupted; /* all of the above are saved, and r14 is where to go on */
    uintptr_t *canary;    /* the stack's lowest word, which holds its own address */
    size_t stack_size;
    char *thread_locals;
    struct _reent *reent; /* newlib's state for this thread, errno included */
    struct region region; /* holds those two, and the stack unless the program gave one */
};

/* The compiler never allocates r21, so it holds the running context at all times. */
ALWAYS_INLINE struct hal_context *smpk_hal_self(void)
{
    struct hal_context *self;

    __asm__("addk %0, r21, r0" : "=r"(self));
    return self;
}

/* The bool is made here: without a barrel shifter, the compiler would spend 31 shifts on it. */
ALWAYS_INLINE bool smpk_hal_mask(void)
{
    bool was_masked;

    __asm__ volatile("msrclr %0, %1\n\tandi %0, %0, %1\n\txori %0, %0, %1\n\tsrl %0, %0"
                     : "=r"(was_masked)
                     : "i"(MSR_IE)
                     : "memory");
    return was_masked;
}

ALWAYS_INLINE void smpk_hal_restore(bool was_masked)
{
    if (!was_masked)
        __asm__ volatile("msrset r0, %0" ::"i"(MSR_IE) : "memory");
}

static inline void smpk_hal_lock(void)
{
    HARDWARE_MUTEX_LOCK;
    __asm__ volatile("" ::: "memory");
}

static inline void smpk_hal_unlock(void)
{
    memory_barrier();
    HARDWARE_MUTEX_UNLOCK;
}

ALWAYS_INLINE unsigned long smpk_hal_load(const unsigned long *word)
{
    unsigned long value = *(const volatile unsigned long *)word;

    __asm__ volatile("" ::: "memory");
    return value;
}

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

ALWAYS_INLINE void smpk_hal_idle(void)
{
    __asm__ volatile(ASM_IDLE);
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

ALWAYS_INLINE void smpk_hal_trace(enum trace_event event, int process, int other, uintptr_t detail)
{
    (void)event, (void)process, (void)other, (void)detail;
}

#define CLOCK_COUNTER (TIMER_BASE + TIMER_SECOND_COUNTER)

/* The high word of the clock, and in bit 0 the top bit of the low word when it was last read. */
extern volatile uint32_t smpk_clock_half_turns;

/*
 * Masked. The counter has 32 bits, and each tick reads it, so no half turn goes unseen. CPUs that
 * race here store the same value.
 */
static inline uint64_t smpk_hal_counter(void)
{
    uint32_t half_turns = smpk_clock_half_turns;
    uint32_t low = timer_read(CLOCK_COUNTER);

    if (half_turns & 1 ? (int32_t)low >= 0 : (int32_t)low < 0)
        smpk_clock_half_turns = ++half_turns;
    return (uint64_t)(half_turns >> 1) << 32 | low;
}

#endif
