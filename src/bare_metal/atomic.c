/*
 * C11 atomics. lwx and swx are not atomic across cores, so the modules' flags make the compiler
 * call these instead, and they work under the hardware mutex. All are sequentially consistent.
 */
#include "bare_metal.h"

#include <string.h>

/* The compiler reserves these names for its built-ins, so only the symbols can have them. */
#define DEFINE(result, name, ...)                                      \
    result smpk_atomic_##name(__VA_ARGS__) __asm__("__atomic_" #name); \
    result smpk_atomic_##name(__VA_ARGS__)

// NOLINTBEGIN(bugprone-macro-parentheses)
#define UPDATE(type, name, new_value)              \
    DEFINE(type, name, type *object, type operand) \
    {                                              \
        unsigned state = smpk_exclude();           \
        type old = *object;                        \
                                                   \
        *object = (type)(new_value);               \
        smpk_release(state);                       \
        return old;                                \
    }

/* A store takes the mutex too, or it could fall between another CPU's read and write. */
#define OPERATIONS(type, size)                                                        \
    UPDATE(type, store_##size, operand)                                               \
    UPDATE(type, exchange_##size, operand)                                            \
    UPDATE(type, fetch_add_##size, old + operand)                                     \
    UPDATE(type, fetch_sub_##size, old - operand)                                     \
    UPDATE(type, fetch_and_##size, (old & operand))                                   \
    UPDATE(type, fetch_or_##size, old | operand)                                      \
    UPDATE(type, fetch_xor_##size, old ^ operand)                                     \
    UPDATE(type, fetch_nand_##size, ~(old & operand))                                 \
                                                                                      \
    DEFINE(type, load_##size, const volatile type *object)                            \
    {                                                                                 \
        if (size <= 4) {                                                              \
            memory_barrier();                                                         \
            return *object;                                                           \
        }                                                                             \
                                                                                      \
        unsigned state = smpk_exclude();                                              \
        type value = *object;                                                         \
                                                                                      \
        smpk_release(state);                                                          \
        return value;                                                                 \
    }                                                                                 \
                                                                                      \
    DEFINE(bool, compare_exchange_##size, type *object, type *expected, type desired) \
    {                                                                                 \
        unsigned state = smpk_exclude();                                              \
        bool matches = *object == *expected;                                          \
                                                                                      \
        if (matches)                                                                  \
            *object = desired;                                                        \
        else                                                                          \
            *expected = *object;                                                      \
        smpk_release(state);                                                          \
        return matches;                                                               \
    }
// NOLINTEND(bugprone-macro-parentheses)

OPERATIONS(uint8_t, 1)
OPERATIONS(uint16_t, 2)
OPERATIONS(uint32_t, 4)
OPERATIONS(uint64_t, 8)

/* Objects of any other size */

static void copy(size_t size, const void *from, void *to)
{
    unsigned state = smpk_exclude();

    memcpy(to, from, size);
    smpk_release(state);
}

DEFINE(void, load, size_t size, const void *object, void *value)
{
    copy(size, object, value);
}

DEFINE(void, store, size_t size, void *object, const void *value)
{
    copy(size, value, object);
}

/* A byte at a time, as `old` may be `value`. */
DEFINE(void, exchange, size_t size, char *object, const char *value, char *old)
{
    unsigned state = smpk_exclude();

    for (size_t i = 0; i < size; i++) {
        char byte = object[i];

        object[i] = value[i];
        old[i] = byte;
    }
    smpk_release(state);
}

DEFINE(bool, compare_exchange, size_t size, void *object, void *expected, const void *desired)
{
    unsigned state = smpk_exclude();
    bool matches = memcmp(object, expected, size) == 0;

    memcpy(matches ? object : expected, matches ? desired : object, size);
    smpk_release(state);
    return matches;
}

DEFINE(bool, is_lock_free, size_t size, const void *object)
{
    (void)size, (void)object;
    return false;
}
