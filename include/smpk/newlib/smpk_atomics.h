/*
 * Included first in every file, by the modules' flags. The compiler expands these built-ins in
 * line even under -fno-inline-atomics, into code that is not atomic across cores. The __atomic
 * ones that stand in for them become calls to the kernel.
 */
#if !defined SMPK_ATOMICS_H && !defined __ASSEMBLER__
#define SMPK_ATOMICS_H
#pragma GCC system_header

#define SMPK_BYTE_(object) ((volatile unsigned char *)(object))
#define __atomic_test_and_set(object, order) \
    (__atomic_exchange_n(SMPK_BYTE_(object), 1, order) != 0)
#define __atomic_clear(object, order) __atomic_store_n(SMPK_BYTE_(object), 0, order)

#define __sync_fetch_and_add(object, value) __atomic_fetch_add(object, value, __ATOMIC_SEQ_CST)
#define __sync_fetch_and_sub(object, value) __atomic_fetch_sub(object, value, __ATOMIC_SEQ_CST)
#define __sync_fetch_and_or(object, value) __atomic_fetch_or(object, value, __ATOMIC_SEQ_CST)
#define __sync_fetch_and_and(object, value) __atomic_fetch_and(object, value, __ATOMIC_SEQ_CST)
#define __sync_fetch_and_xor(object, value) __atomic_fetch_xor(object, value, __ATOMIC_SEQ_CST)
#define __sync_fetch_and_nand(object, value) __atomic_fetch_nand(object, value, __ATOMIC_SEQ_CST)
#define __sync_add_and_fetch(object, value) __atomic_add_fetch(object, value, __ATOMIC_SEQ_CST)
#define __sync_sub_and_fetch(object, value) __atomic_sub_fetch(object, value, __ATOMIC_SEQ_CST)
#define __sync_or_and_fetch(object, value) __atomic_or_fetch(object, value, __ATOMIC_SEQ_CST)
#define __sync_and_and_fetch(object, value) __atomic_and_fetch(object, value, __ATOMIC_SEQ_CST)
#define __sync_xor_and_fetch(object, value) __atomic_xor_fetch(object, value, __ATOMIC_SEQ_CST)
#define __sync_nand_and_fetch(object, value) __atomic_nand_fetch(object, value, __ATOMIC_SEQ_CST)
#define __sync_lock_test_and_set(object, value) __atomic_exchange_n(object, value, __ATOMIC_SEQ_CST)
#define __sync_lock_release(object) __atomic_store_n(object, 0, __ATOMIC_SEQ_CST)

/* `result` may use smpk_old_ and smpk_swapped_. */
#define SMPK_SWAP_(object, expected, desired, result)                                \
    __extension__({                                                                  \
        __typeof__((void)0, *(object)) smpk_old_ = (expected);                       \
        int smpk_swapped_ __attribute__((__unused__)) = __atomic_compare_exchange_n( \
            object, &smpk_old_, desired, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);     \
        result;                                                                      \
    })
#define __sync_bool_compare_and_swap(object, expected, desired) \
    SMPK_SWAP_(object, expected, desired, smpk_swapped_)
#define __sync_val_compare_and_swap(object, expected, desired) \
    SMPK_SWAP_(object, expected, desired, smpk_old_)

#endif
