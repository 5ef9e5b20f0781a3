/* Each atomic is done as sequentially consistent. Only a watcher heeds the order that it asks for.
 */
#include "hook.h"

const char smpk_preempt_atomics;

typedef uint8_t word8;
typedef uint16_t word16;
typedef uint32_t word32;
typedef uint64_t word64;

#define STEP() (IS_SEEDED ? smpk_seeded_step(STEP_ACCESS, __builtin_return_address(0)) : (void)0)

/* The high bits of an order are gcc's own. */
#define WATCHED(kind, order, found, wanted, otherwise)                                            \
    (watcher()                                                                                    \
         ? watcher()->atomic(                                                                     \
               &(struct atomic_step){kind, (order)&7, word, sizeof *word, found, wanted}, CALLER) \
         : (otherwise))

/* Compare-and-swap is the one operation that all five sizes have without libatomic. */
#define SWAP __sync_val_compare_and_swap

#define UPDATE(bits, name, result)                                                              \
    HOOK(word##bits, __tsan_atomic##bits##_##name, volatile word##bits *word, word##bits value, \
         int order)                                                                             \
    {                                                                                           \
        word##bits old;                                                                         \
                                                                                                \
        STEP();                                                                                 \
        do                                                                                      \
            old = *word;                                                                        \
        while (SWAP(word, old, (word##bits)(result)) != old);                                   \
        return (word##bits)WATCHED(ATOMIC_UPDATE, order, old, (word##bits)(result), old);       \
    }

#define SWAP_IF(bits, wanted)                                             \
    word##bits found = SWAP(word, wanted, value);                         \
    (void)WATCHED(found == (wanted) ? ATOMIC_UPDATE : ATOMIC_FAILED_SWAP, \
                  found == (wanted) ? order : otherwise, found, value, 0)

#define COMPARE(bits, name, may_fail)                                                     \
    HOOK(int, __tsan_atomic##bits##_compare_exchange_##name, volatile word##bits *word,   \
         word##bits *expected, word##bits value, int order, int otherwise)                \
    {                                                                                     \
        STEP();                                                                           \
                                                                                          \
        word##bits wanted = *expected;                                                    \
        if ((may_fail) && watcher() && *word == wanted && watcher()->swap_fails())        \
            return (void)WATCHED(ATOMIC_FAILED_SWAP, otherwise, wanted, value, 0), false; \
                                                                                          \
        SWAP_IF(bits, wanted);                                                            \
        if (found != wanted)                                                              \
            *expected = found;                                                            \
        return found == wanted;                                                           \
    }

#define ATOMICS(bits, read)                                                                 \
    UPDATE(bits, exchange, value)                                                           \
    UPDATE(bits, fetch_add, old + value)                                                    \
    UPDATE(bits, fetch_sub, old - value)                                                    \
    UPDATE(bits, fetch_and, old &value)                                                     \
    UPDATE(bits, fetch_or, old | value)                                                     \
    UPDATE(bits, fetch_xor, old ^ value)                                                    \
    UPDATE(bits, fetch_nand, ~(old & value))                                                \
    COMPARE(bits, strong, false)                                                            \
    COMPARE(bits, weak, true)                                                               \
    HOOK(word##bits, __tsan_atomic##bits##_compare_exchange_val, volatile word##bits *word, \
         word##bits expected, word##bits value, int order, int otherwise)                   \
    {                                                                                       \
        STEP();                                                                             \
                                                                                            \
        SWAP_IF(bits, expected);                                                            \
        return found;                                                                       \
    }                                                                                       \
    HOOK(word##bits, __tsan_atomic##bits##_load, volatile word##bits *word, int order)      \
    {                                                                                       \
        STEP();                                                                             \
                                                                                            \
        word##bits found = read;                                                            \
        return (word##bits)WATCHED(ATOMIC_LOAD, order, found, 0, found);                    \
    }                                                                                       \
    HOOK(void, __tsan_atomic##bits##_store, volatile word##bits *word, word##bits value,    \
         int order)                                                                         \
    {                                                                                       \
        STEP();                                                                             \
        value = (word##bits)WATCHED(ATOMIC_STORE, order, *word, value, value);              \
        for (word##bits old = *word; SWAP(word, old, value) != old;)                        \
            old = *word;                                                                    \
    }

ATOMICS(8, __atomic_load_n(word, __ATOMIC_SEQ_CST))
ATOMICS(16, __atomic_load_n(word, __ATOMIC_SEQ_CST))
ATOMICS(32, __atomic_load_n(word, __ATOMIC_SEQ_CST))
ATOMICS(64, __atomic_load_n(word, __ATOMIC_SEQ_CST))
ATOMICS(128, SWAP(word, 0, 0))

HOOK(void, __tsan_atomic_thread_fence, int order)
{
    atomic_thread_fence(memory_order_seq_cst);
    TELL(atomic, &(struct atomic_step){ATOMIC_FENCE, .order = order & 7}, CALLER);
}

HOOK(void, __tsan_atomic_signal_fence, UNUSED int order)
{
}
