/* What the host HAL needs to know of 64-bit ARM. arch.h says what each part is for. */
#ifndef SMPK_HAL_POSIX_ARCH_AARCH64_H
#define SMPK_HAL_POSIX_ARCH_AARCH64_H

#include <errno.h>

/* glibc's descriptor lies below the thread pointer, and the guards are globals. */
#define ARCH_TCB_COPY_FROM 0
#define ARCH_TCB_COPY_TO 0
#define ARCH_TCB_DTV 0

static inline long arch_syscall(long number, long a, long b, long c, long d)
{
    register long x8 __asm__("x8") = number;
    register long x0 __asm__("x0") = a;
    register long x1 __asm__("x1") = b;
    register long x2 __asm__("x2") = c;
    register long x3 __asm__("x3") = d;

    __asm__ volatile("svc 0" : "+r"(x0) : "r"(x8), "r"(x1), "r"(x2), "r"(x3) : "memory");
    return x0;
}

static inline long arch_syscall6(long number, const long arguments[6])
{
    register long x8 __asm__("x8") = number;
    register long x0 __asm__("x0") = arguments[0];
    register long x1 __asm__("x1") = arguments[1];
    register long x2 __asm__("x2") = arguments[2];
    register long x3 __asm__("x3") = arguments[3];
    register long x4 __asm__("x4") = arguments[4];
    register long x5 __asm__("x5") = arguments[5];

    __asm__ volatile("svc 0"
                     : "+r"(x0)
                     : "r"(x8), "r"(x1), "r"(x2), "r"(x3), "r"(x4), "r"(x5)
                     : "memory");
    return x0;
}

static inline void *arch_thread_pointer(void)
{
    void *pointer;

    __asm__ volatile("mrs %0, tpidr_el0" : "=r"(pointer));
    return pointer;
}

static inline bool arch_can_write_thread_pointer(void)
{
    return true;
}

static inline void arch_set_thread_pointer(void *pointer, bool directly)
{
    (void)directly;
    __asm__ volatile("msr tpidr_el0, %0" : : "r"(pointer) : "memory");
}

static inline void arch_pause(void)
{
    __asm__ volatile("yield");
}

static inline uintptr_t arch_valgrind_request(const uintptr_t request[6])
{
    register uintptr_t x3 __asm__("x3") = 0;
    register const uintptr_t *x4 __asm__("x4") = request;

    __asm__ volatile("ror x12, x12, #3; ror x12, x12, #13; ror x12, x12, #51; ror x12, x12, #61\n\t"
                     "orr x10, x10, x10"
                     : "+r"(x3)
                     : "r"(x4)
                     : "cc", "memory");
    return x3;
}

/* Floating-point modes and flags, packed: FPCR, then FPSR. */
static inline uint64_t arch_fp_state(void)
{
    uint64_t control, status;

    __asm__ volatile("mrs %0, fpcr; mrs %1, fpsr" : "=r"(control), "=r"(status));
    return control | status << 32;
}

static inline void arch_set_fp_state(uint64_t state, uint64_t present)
{
    (void)present;
    __asm__ volatile("msr fpcr, %0; msr fpsr, %1" : : "r"(state & UINT32_MAX), "r"(state >> 32));
}

static inline void arch_empty_fp_stack(void)
{
}

static inline void *arch_first_frame(void *top, void (*start)(void))
{
    uintptr_t *frame = (uintptr_t *)top - 22;

    __builtin_memset(frame, 0, 22 * sizeof *frame);
    frame[0] = (uintptr_t)start;            /* x19 */
    frame[11] = (uintptr_t)smpk_arch_start; /* x30 */
    return frame;
}

static inline uintptr_t arch_pc(const ucontext_t *context)
{
    return context->uc_mcontext.pc;
}

static inline uintptr_t arch_sp(const ucontext_t *context)
{
    return context->uc_mcontext.sp;
}

static inline uintptr_t arch_leaf_return_address(const ucontext_t *context)
{
    return context->uc_mcontext.regs[30];
}

static inline uintptr_t *arch_link_register(ucontext_t *context)
{
    return (uintptr_t *)&context->uc_mcontext.regs[30];
}

static inline bool is_syscall_instruction(uintptr_t address)
{
    return *(const uint32_t *)address == 0xD4000001;
}

static inline long arch_restarted_syscall(const ucontext_t *context)
{
    return is_syscall_instruction(arch_pc(context)) ? (long)context->uc_mcontext.regs[8] : -1;
}

static inline void arch_syscall_arguments(const ucontext_t *context, long arguments[6])
{
    for (int i = 0; i < 6; i++)
        arguments[i] = (long)context->uc_mcontext.regs[i];
}

static inline void arch_keep_eintr(ucontext_t *context)
{
    (void)context;
}

static inline void arch_finish_syscall(ucontext_t *context, long result)
{
    context->uc_mcontext.regs[0] = (uint64_t)result;
    context->uc_mcontext.pc += 4;
}

static inline bool arch_syscall_gave_eintr(const ucontext_t *context)
{
    return (long)context->uc_mcontext.regs[0] == -EINTR &&
           is_syscall_instruction(arch_pc(context) - 4);
}

/*
 * The result has replaced the first argument. But a futex may wake for nothing, so it is given a
 * null word, which waits/caught.c takes for a wait of one tick.
 */
static inline bool arch_rewind_syscall(ucontext_t *context)
{
    if (context->uc_mcontext.regs[8] != SYS_futex)
        return false;
    context->uc_mcontext.regs[0] = 0;
    context->uc_mcontext.pc -= 4;
    return true;
}

#define ARCH_KEPT_REGISTERS \
    19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 72, 73, 74, 75, 76, 77, 78, 79

static inline bool arch_follows_pause(uintptr_t address)
{
    uint32_t before = address % 4096 ? ((const uint32_t *)address)[-1] : 0;

    return before == 0xD503203F || before == 0xD5033FDF; /* yield, isb */
}

static inline bool arch_is_breakpoint(uintptr_t address)
{
    return *(const uint32_t *)address == 0xD4200000;
}

#endif
