/* The Linux port's constants, types and fast paths. kernel/hal.h gives the contracts. */
#ifndef SMPK_HAL_PORT_H
#define SMPK_HAL_PORT_H

#include <signal.h>
#include <stdatomic.h>

#define NUM_CPUS 32
#define MAX_PROCS SMPK_MAX_PROCS
#define DEFAULT_STACK_SIZE SMPK_STACK_SIZE
#define IDLE_STACK_SIZE ((size_t)256 * 1024) /* interrupt handlers run on it */
#define MIN_STACK_SIZE 200
#define MAX_KEYS 1024
#define MAX_DESCRIPTORS 256
#define MAX_READ_LOCKS 64
#define MAX_PENDING_SIGNALS (4096 + MAX_PROCS)
#define DEFAULT_MESSAGE_SIZE 8192
#define CLOCK_RESOLUTION_NS 1
#define HAS_LISTENERS 1

/* Why a CPU is interrupted. */
enum {
    CAUSE_TICK = 1,
    CAUSE_KERNEL = 2, /* a timeout is due, or another CPU wants this one to choose again */
    CAUSE_DEVICE = 4,
    CAUSE_STOP = 8,
    CAUSE_HOST = 16, /* a signal has been caught, or a wait for the host may be over */
    CAUSE_PAUSE = 32,
};

struct host_cpu {
    _Alignas(64) atomic_uint pending; /* CAUSE_ bits */
    unsigned id;
    struct hal_context *home; /* of the host thread that runs this CPU */
};

struct host_stack {
    char *lowest; /* NULL if there is none */
    size_t size;
    bool is_ours;   /* mapped here, above a guard; else the program's own memory */
    bool is_linuxs; /* the process's first, which is mapped as it grows */
    uintptr_t valgrind_id;
};

struct hal_context {
    void *sp;
    void *thread_pointer;
    uint64_t fp_state;
    uint64_t blocked_signals; /* as the program has set them: see host_mask_of */
    struct host_cpu *volatile cpu;
    volatile bool masked;     /* a flag, not sigprocmask, which would cost more than a switch */
    volatile bool wants_lock; /* it is taking, holding or releasing the hardware mutex */
    bool has_ended;
    volatile unsigned holds; /* while not zero, the thread counts as inside the C library */
    unsigned hold_ticks;     /* how long the present hold has lasted */
    unsigned handlers;       /* signal handlers that it has begun and not been seen to end */
    bool handler_holds;      /* the innermost is left to finish, as a hold is */
    bool is_urgent;          /* see smpk_thread_set_urgent */
    bool may_own_locks;      /* of the C library's, as it ends */
    struct host_stack stack;
    struct tls *tls; /* NULL for a host thread's own context */
    const struct host_stack
        *vacated; /* the program's memory, which an ending thread has just left */
    void *asan_fake_stack;
};

/* Each kernel thread has its own thread-local storage, so this needs no care about migration. */
extern _Thread_local struct hal_context *smpk_hal_current
    __attribute__((tls_model("initial-exec")));
extern bool smpk_hal_seeded;
extern atomic_long smpk_hal_counts_per_tick;

struct hal_context *smpk_hal_adopt_host_thread(void);
void smpk_hal_take_pending(void);
void smpk_hal_seeded_checkpoint(const void *site);
uint64_t smpk_hal_seeded_counter(void);

static inline struct hal_context *smpk_hal_self(void)
{
    return __builtin_expect(!smpk_hal_current, 0) ? smpk_hal_adopt_host_thread() : smpk_hal_current;
}

static inline bool smpk_hal_mask(void)
{
    struct hal_context *self = smpk_hal_self();
    bool was_masked = self->masked;

    self->masked = true;
    atomic_signal_fence(memory_order_seq_cst);
    return was_masked;
}

static inline bool smpk_hal_is_masked(void)
{
    return smpk_hal_self()->masked;
}

static inline void smpk_hal_restore(bool was_masked)
{
    struct hal_context *self = smpk_hal_current;

    atomic_signal_fence(memory_order_seq_cst);
    self->masked = was_masked;
    atomic_signal_fence(memory_order_seq_cst);
    if (!was_masked && atomic_load_explicit(&self->cpu->pending, memory_order_relaxed))
        smpk_hal_take_pending();
}

static inline bool smpk_hal_cas(unsigned long *word, unsigned long expected, unsigned long desired)
{
    return __atomic_compare_exchange_n(word, &expected, desired, false, __ATOMIC_SEQ_CST,
                                       __ATOMIC_SEQ_CST);
}

static inline unsigned long smpk_hal_load(const unsigned long *word)
{
    return __atomic_load_n(word, __ATOMIC_ACQUIRE);
}

static inline void smpk_hal_checkpoint(const void *site)
{
    if (__builtin_expect(smpk_hal_seeded, 0))
        smpk_hal_seeded_checkpoint(site);
}

static inline uint64_t smpk_hal_counter(void)
{
    if (__builtin_expect(smpk_hal_seeded, 0))
        return smpk_hal_seeded_counter();
#ifdef __x86_64__
    return __builtin_ia32_rdtsc();
#else
    uint64_t count;

    __asm__ volatile("mrs %0, cntvct_el0" : "=r"(count));
    return count;
#endif
}

static inline long smpk_hal_tick_counts(void)
{
    return atomic_load_explicit(&smpk_hal_counts_per_tick, memory_order_relaxed);
}

static inline void smpk_hal_context_end(struct hal_context *context)
{
    context->has_ended = true;
}

#endif
