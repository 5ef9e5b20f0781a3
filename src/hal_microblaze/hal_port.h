/* The MicroBlaze port's constants, types and fast paths. kernel/hal.h gives the contracts. */
#ifndef SMPK_HAL_PORT_H
#define SMPK_HAL_PORT_H

#include "processor.h"

#include "bare_metal/amd/clock.h"
#include "bare_metal/common.h"

struct hal_context {
    uint32_t registers[32]; /* after a switch by a call, only those that a call must keep */
    uint32_t msr;
    uint32_t interrupted; /* all of the above are saved, and r14 is where to go on */
    struct thread_memory memory;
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

static inline bool smpk_hal_is_masked(void)
{
    uint32_t msr;

    __asm__ volatile("mfs %0, rmsr" : "=r"(msr));
    return !(msr & MSR_IE);
}

/* A board with one core need have no mutex. */
static inline bool smpk_hal_has_lock(void)
{
    return NUM_CPUS == 1 || (HARDWARE_MUTEX_IS_MINE);
}

ALWAYS_INLINE unsigned long smpk_hal_load(const unsigned long *word)
{
    unsigned long value = *(const volatile unsigned long *)word;

    __asm__ volatile("" ::: "memory");
    return value;
}

ALWAYS_INLINE void smpk_hal_idle(void)
{
    __asm__ volatile(ASM_IDLE);
}

#endif
