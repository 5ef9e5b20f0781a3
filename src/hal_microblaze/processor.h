/* The instructions that C lacks. */
#ifndef SMPK_HAL_MICROBLAZE_PROCESSOR_H
#define SMPK_HAL_MICROBLAZE_PROCESSOR_H

#include "drivers/mutex.h"
#include "layout.h"

/* The two ways for a board to tell its cores apart. */
#define microblaze_bread_datafsl(value, link) __asm__ volatile("get %0, rfsl" #link : "=r"(value))
#define microblaze_read_pvr_user1(value) \
    __asm__ volatile("mfs %0, rpvr0\n\tandi %0, %0, 0xFF" : "=r"(value))

/* The caller is masked, or the answer may be out of date. */
ALWAYS_INLINE unsigned processor_id(void)
{
    unsigned id;

    GET_PROCESSOR_ID(id);
    return id;
}

ALWAYS_INLINE void memory_barrier(void)
{
    __asm__ volatile(ASM_BARRIER ::: "memory");
}

#endif
