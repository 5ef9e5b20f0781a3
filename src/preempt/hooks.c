/*
 * smpkernel-preempt: the functions that compilers call under -fsanitize=thread and
 * -fsanitize-coverage=trace-pc. Each is a step in seeded mode, and does no more than it must in
 * parallel mode.
 */
#include "hook.h"

/* Each instrumented file calls this from a constructor. */
HOOK(void, __tsan_init, void)
{
    __asm__ volatile(""
                     :
                     : "r"(&smpk_preempt_atomics), "r"(&smpk_preempt_annotations),
                       "r"(&smpk_preempt_guards));
    if (&smpk_preempt_sees_accesses)
        smpk_preempt_sees_accesses = true;
}

static __attribute__((noinline)) void watch_block(struct caller caller)
{
    smpk_seeded_step(STEP_BLOCK, caller.site);
    TELL(block, caller);
}

static __attribute__((noinline)) void watch_access(const volatile void *address, size_t size,
                                                   unsigned flags, struct caller caller)
{
    smpk_seeded_step(STEP_ACCESS, caller.site);
    TELL(access, address, size, flags, caller);
}

HOOK(void, __sanitizer_cov_trace_pc, void)
{
    if (IS_SEEDED)
        watch_block(CALLER);
}

HOOK(void, __tsan_func_entry, void *called_from)
{
    TELL(enters, CALLER, called_from);
}

HOOK(void, __tsan_func_exit, void)
{
    TELL(leaves);
}

#define ACCESS(name, size, flags, ...)                      \
    HOOK(void, __tsan_##name, void *address, ##__VA_ARGS__) \
    {                                                       \
        if (IS_SEEDED)                                      \
            watch_access(address, size, flags, CALLER);     \
    }

#define ACCESSES(kind, size, flags)       \
    ACCESS(kind##read##size, size, flags) \
    ACCESS(kind##write##size, size, (flags) | ACCESS_WRITE)

#define ACCESSES_OF(size)                      \
    ACCESSES(, size, ACCESS_READ)              \
    ACCESSES(unaligned_, size, ACCESS_READ)    \
    ACCESSES(volatile_, size, ACCESS_VOLATILE) \
    ACCESSES(unaligned_volatile_, size, ACCESS_VOLATILE)

ACCESSES_OF(1)
ACCESSES_OF(2)
ACCESSES_OF(4)
ACCESSES_OF(8)
ACCESSES_OF(16)
ACCESS(read_range, size, ACCESS_READ, size_t size)
ACCESS(write_range, size, ACCESS_WRITE, size_t size)
ACCESS(vptr_read, sizeof(void *), ACCESS_READ)

/* A destructor sets the pointer to what it is already, and that races with nothing. */
ACCESS(vptr_update, sizeof(void *), *(void **)address == value ? ACCESS_READ : ACCESS_WRITE,
       void *value)

/* clang turns copies and fills into these. */
#define BLOCK_ACCESS(name, type, reads)                                       \
    HOOK(void *, __tsan_##name, void *to, type from, size_t size)             \
    {                                                                         \
        if (IS_SEEDED)                                                        \
            watch_access(to, size, ACCESS_WRITE, CALLER);                     \
        if (reads)                                                            \
            TELL(access, (void *)(uintptr_t)from, size, ACCESS_READ, CALLER); \
        return __builtin_##name(to, from, size);                              \
    }

BLOCK_ACCESS(memcpy, const void *, true)
BLOCK_ACCESS(memmove, const void *, true)
BLOCK_ACCESS(memset, int, false)
