/* Entering and leaving the kernel, and deciding what each CPU runs. */
#ifndef SMPK_KERNEL_CORE_SCHEDULER_H
#define SMPK_KERNEL_CORE_SCHEDULER_H

#include "process.h"

struct cpu {
    unsigned id;
    uint32_t bit;                    /* 1 << id */
    enum switch_reason reschedule;   /* why it must choose again on leaving the kernel */
    enum switch_reason last_switch;  /* why it last changed threads, for a debugger to say */
    struct process_struct *incoming; /* the ready process that it was told to come for */
    uint32_t waited_for_by;          /* the CPUs that have left `incoming` to it once */
    uint64_t switched_at;            /* smpk_hal_counter */
    struct run_time busy_time;       /* given to threads, living or not */
};

/* smpk_kernel_lock, in line. */
static inline struct process_struct *kernel_lock(void)
{
    bool was_masked = smpk_hal_mask();
    struct process_struct *self = process_self();

    smpk_hal_lock();
    self->was_masked = was_masked;
    return self;
}

#define kernel_enter() (kernel_checkpoint(), kernel_lock())

/* The rest are called locked. */

int smpk_sched_init(const struct boot_options *options);
void smpk_sched_clear(void (*destroy)(struct hal_context *));

/* Queues a new or woken process, and finds it a CPU if one has less urgent work. */
void smpk_sched_ready(struct process_struct *p);

/* Gives up the CPU. The caller has set its state, unless it merely yields. */
void smpk_schedule(struct process_struct *self, enum switch_reason reason);

/* A new affinity leaves a process its place. One on a block_q cannot be given a priority here. */
void smpk_sched_change(struct process_struct *p, int priority, uint32_t affinity);

/* Puts a ready or running process behind its equals. */
void smpk_sched_send_back(struct process_struct *p);

struct process_struct *smpk_sched_idle(unsigned cpu);

#endif
