/*
 * smpkernel-preempt: the functions that compilers call under -fsanitize=thread and
 * -fsanitize-coverage=trace-pc. Each is a step in seeded mode, and does no more than it must in
 * parallel mode. Every atomic is sequentially consistent, whatever order it asks for.
 */
#include "machine.h"

/* A shared library has its own copy of this file, and may be loaded by a program with no kernel. */
#pragma weak smpk_hal_seeded
#pragma weak smpk_seeded_step
#pragma weak smpk_preempt_is_linked
#pragma weak smpk_preempt_sees_accesses

#define STEP(kind)                                                                             \
    (&smpk_hal_seeded && smpk_hal_seeded ? smpk_seeded_step(kind, __builtin_return_address(0)) \
                                         : (void)0)

/* Only compiled code calls these, so no header declares them. */
#define HOOK(type, name, ...) \
    type name(__VA_ARGS__);   \
    type name(__VA_ARGS__)

#define UNUSED __attribute__((unused))

static __attribute__((constructor)) void at_start(void)
{
    if (&smpk_preempt_is_linked)
        smpk_preempt_is_linked = true;
}

/* Each instrumented file calls this from a constructor. */
HOOK(void, __tsan_init, void)
{
    if (&smpk_preempt_sees_accesses)
        smpk_preempt_sees_accesses = true;
}

HOOK(void, __sanitizer_cov_trace_pc, void)
{
    STEP(STEP_BLOCK);
}

#define IGNORED(name, ...)                 \
    HOOK(void, __tsan_##name, __VA_ARGS__) \
    {                                      \
    }

IGNORED(func_entry, UNUSED void *caller)
IGNORED(func_exit, void)
IGNORED(ignore_thread_begin, void)
IGNORED(ignore_thread_end, void)
IGNORED(atomic_signal_fence, UNUSED int order)

/* Libraries call these when they see that they are instrumented. Some bring their own. */
#define ANNOTATION(name)                   \
    __attribute__((weak)) void name(void); \
    void name(void)                        \
    {                                      \
    }

ANNOTATION(__tsan_acquire)
ANNOTATION(__tsan_release)
ANNOTATION(__tsan_mutex_create)
ANNOTATION(__tsan_mutex_destroy)
ANNOTATION(__tsan_mutex_pre_lock)
ANNOTATION(__tsan_mutex_post_lock)
ANNOTATION(__tsan_mutex_pre_unlock)
ANNOTATION(__tsan_mutex_post_unlock)
ANNOTATION(__tsan_mutex_pre_signal)
ANNOTATION(__tsan_mutex_post_signal)
ANNOTATION(__tsan_mutex_pre_divert)
ANNOTATION(__tsan_mutex_post_divert)
ANNOTATION(AnnotateHappensBefore)
ANNOTATION(AnnotateHappensAfter)
ANNOTATION(AnnotateBenignRaceSized)
ANNOTATION(AnnotateIgnoreReadsBegin)
ANNOTATION(AnnotateIgnoreReadsEnd)
ANNOTATION(AnnotateIgnoreWritesBegin)
ANNOTATION(AnnotateIgnoreWritesEnd)

HOOK(void, __tsan_atomic_thread_fence, UNUSED int order)
{
    atomic_thread_fence(memory_order_seq_cst);
}

#define ACCESS(name, ...)                                          \
    HOOK(void, __tsan_##name, UNUSED void *address, ##__VA_ARGS__) \
    {                                                              \
        STEP(STEP_ACCESS);                                         \
    }

#define ACCESSES(size)           \
    ACCESS(read##size)           \
    ACCESS(write##size)          \
    ACCESS(unaligned_read##size) \
    ACCESS(unaligned_write##size)

ACCESSES(1)
ACCESSES(2)
ACCESSES(4)
ACCESSES(8)
ACCESSES(16)
ACCESS(read_range, UNUSED size_t size)
ACCESS(write_range, UNUSED size_t size)
ACCESS(vptr_read)
ACCESS(vptr_update, UNUSED void *value)

/* clang turns copies and fills into these. */
#define BLOCK_ACCESS(name, type)                                  \
    HOOK(void *, __tsan_##name, void *to, type from, size_t size) \
    {                                                             \
        STEP(STEP_ACCESS);                                        \
        return __builtin_##name(to, from, size);                  \
    }

BLOCK_ACCESS(memcpy, const void *)
BLOCK_ACCESS(memmove, const void *)
BLOCK_ACCESS(memset, int)

typedef uint8_t word8;
typedef uint16_t word16;
typedef uint32_t word32;
typedef uint64_t word64;
__extension__ typedef unsigned __int128 word128;

/* Compare-and-swap is the one operation that all five sizes have without libatomic. */
#define SWAP __sync_val_compare_and_swap

#define UPDATE(bits, name, result)                                                              \
    HOOK(word##bits, __tsan_atomic##bits##_##name, volatile word##bits *word, word##bits value, \
         UNUSED int order)                                                                      \
    {                                                                                           \
        word##bits old;                                                                         \
                                                                                                \
        STEP(STEP_ACCESS);                                                                      \
        do                                                                                      \
            old = *word;                                                                        \
        while (SWAP(word, old, (word##bits)(result)) != old);                                   \
        return old;                                                                             \
    }

#define COMPARE(bits, name)                                                              \
    HOOK(int, __tsan_atomic##bits##_compare_exchange_##name, volatile word##bits *word,  \
         word##bits *expected, word##bits value, UNUSED int order, UNUSED int otherwise) \
    {                                                                                    \
        STEP(STEP_ACCESS);                                                               \
                                                                                         \
        word##bits wanted = *expected;                                                   \
        word##bits found = SWAP(word, wanted, value);                                    \
        if (found != wanted)                                                             \
            *expected = found;                                                           \
        return found == wanted;                                                          \
    }

#define ATOMICS(bits, read)                                                                   \
    UPDATE(bits, store, value)                                                                \
    UPDATE(bits, exchange, value)                                                             \
    UPDATE(bits, fetch_add, old + value)                                                      \
    UPDATE(bits, fetch_sub, old - value)                                                      \
    UPDATE(bits, fetch_and, old &value)                                                       \
    UPDATE(bits, fetch_or, old | value)                                                       \
    UPDATE(bits, fetch_xor, old ^ value)                                                      \
    UPDATE(bits, fetch_nand, ~(old & value))                                                  \
    COMPARE(bits, strong)                                                                     \
    COMPARE(bits, weak)                                                                       \
    HOOK(word##bits, __tsan_atomic##bits##_compare_exchange_val, volatile word##bits *word,   \
         word##bits expected, word##bits value, UNUSED int order, UNUSED int otherwise)       \
    {                                                                                         \
        STEP(STEP_ACCESS);                                                                    \
        return SWAP(word, expected, value);                                                   \
    }                                                                                         \
    HOOK(word##bits, __tsan_atomic##bits##_load, volatile word##bits *word, UNUSED int order) \
    {                                                                                         \
        STEP(STEP_ACCESS);                                                                    \
        return read;                                                                          \
    }

ATOMICS(8, __atomic_load_n(word, __ATOMIC_SEQ_CST))
ATOMICS(16, __atomic_load_n(word, __ATOMIC_SEQ_CST))
ATOMICS(32, __atomic_load_n(word, __ATOMIC_SEQ_CST))
ATOMICS(64, __atomic_load_n(word, __ATOMIC_SEQ_CST))
ATOMICS(128, SWAP(word, 0, 0))
