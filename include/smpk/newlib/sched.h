/* <sched.h>, with sets of CPUs as Linux has them. */
#ifndef SMPK_NEWLIB_SCHED_H
#define SMPK_NEWLIB_SCHED_H
#pragma GCC system_header

#include_next <sched.h>

typedef struct {
    unsigned long smpk_bits[32];
} cpu_set_t;

#if __GNU_VISIBLE

_BEGIN_STD_C

#define CPU_SETSIZE 1024

/* Sets the bit if `value` is 1, clears it if 0, and gives what it was. */
static __inline int smpk_cpu_bit_(size_t cpu, const cpu_set_t *set, int value)
{
    if (cpu >= CPU_SETSIZE)
        return 0;

    unsigned long *word = (unsigned long *)&set->smpk_bits[cpu / 32], bit = 1UL << cpu % 32;
    int was_set = (*word & bit) != 0;

    if (value == !was_set)
        *word ^= bit;
    return was_set;
}

static __inline int smpk_cpu_count_(const cpu_set_t *set)
{
    int count = 0;

    for (int word = 0; word < CPU_SETSIZE / 32; word++)
        count += __builtin_popcountl(set->smpk_bits[word]);
    return count;
}

#define SMPK_CPU_COMBINE_(result, a, b, operator)                                 \
    do {                                                                          \
        cpu_set_t *smpk_result_ = (result);                                       \
        const cpu_set_t *smpk_a_ = (a), *smpk_b_ = (b);                           \
        for (int smpk_i_ = 0; smpk_i_ < CPU_SETSIZE / 32; smpk_i_++)              \
            smpk_result_->smpk_bits[smpk_i_] =                                    \
                smpk_a_->smpk_bits[smpk_i_] operator smpk_b_->smpk_bits[smpk_i_]; \
    } while (0)

#define CPU_ZERO(set) ((void)__builtin_memset(set, 0, sizeof(cpu_set_t)))
#define CPU_SET(cpu, set) ((void)smpk_cpu_bit_(cpu, set, 1))
#define CPU_CLR(cpu, set) ((void)smpk_cpu_bit_(cpu, set, 0))
#define CPU_ISSET(cpu, set) smpk_cpu_bit_(cpu, set, -1)
#define CPU_COUNT(set) smpk_cpu_count_(set)
#define CPU_EQUAL(a, b) (__builtin_memcmp(a, b, sizeof(cpu_set_t)) == 0)
#define CPU_AND(result, a, b) SMPK_CPU_COMBINE_(result, a, b, &)
#define CPU_OR(result, a, b) SMPK_CPU_COMBINE_(result, a, b, |)
#define CPU_XOR(result, a, b) SMPK_CPU_COMBINE_(result, a, b, ^)

int sched_getaffinity(pid_t pid, size_t size, cpu_set_t *set);
int sched_setaffinity(pid_t pid, size_t size, const cpu_set_t *set);

_END_STD_C

#endif
#endif
