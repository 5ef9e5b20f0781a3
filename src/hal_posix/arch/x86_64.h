/* What the host HAL needs to know of x86-64. arch.h says what each part is for. */
#ifndef SMPK_HAL_POSIX_ARCH_X86_64_H
#define SMPK_HAL_POSIX_ARCH_X86_64_H

#include <asm/hwcap2.h>
#include <asm/prctl.h>
#include <errno.h>
#include <linux/futex.h>
#include <sys/auxv.h>

/* glibc's descriptor starts at the thread pointer. These words follow its pointer to itself. */
#define ARCH_TCB_COPY_FROM 0x18 /* threading flag, stack and pointer guards */
#define ARCH_TCB_COPY_TO 0x50
#define ARCH_TCB_DTV 8
#define ARCH_TCB_THREADED_FLAG 0x18

static inline long arch_syscall(long number, long a, long b, long c, long d)
{
    register long r10 __asm__("r10") = d;

    __asm__ volatile("syscall"
                     : "+a"(number)
                     : "D"(a), "S"(b), "d"(c), "r"(r10)
                     : "rcx", "r11", "memory");
    return number;
}

static inline long arch_syscall6(long number, const long arguments[6])
{
    register long r10 __asm__("r10") = arguments[3];
    register long r8 __asm__("r8") = arguments[4];
    register long r9 __asm__("r9") = arguments[5];

    __asm__ volatile("syscall"
                     : "+a"(number)
                     : "D"(arguments[0]), "S"(arguments[1]), "d"(arguments[2]), "r"(r10), "r"(r8),
                       "r"(r9)
                     : "rcx", "r11", "memory");
    return number;
}

static inline void *arch_thread_pointer(void)
{
    void *pointer;

    __asm__ volatile("mov %%fs:0, %0" : "=r"(pointer));
    return pointer;
}

static inline bool arch_can_write_thread_pointer(void)
{
    return getauxval(AT_HWCAP2) & HWCAP2_FSGSBASE;
}

static inline void arch_set_thread_pointer(void *pointer, bool directly)
{
    if (directly)
        __asm__ volatile("wrfsbase %0" : : "r"(pointer) : "memory");
    else
        arch_syscall(SYS_arch_prctl, ARCH_SET_FS, (long)pointer, 0, 0);
}

static inline void arch_pause(void)
{
    __builtin_ia32_pause();
}

static inline uintptr_t arch_valgrind_request(const uintptr_t request[6])
{
    uintptr_t answer = 0;

    __asm__ volatile("rolq $3, %%rdi; rolq $13, %%rdi; rolq $61, %%rdi; rolq $51, %%rdi\n\t"
                     "xchgq %%rbx, %%rbx"
                     : "+d"(answer)
                     : "a"(request)
                     : "cc", "memory");
    return answer;
}

/* Floating-point modes and flags, packed: MXCSR, then the x87 control and status words. */
static inline uint64_t arch_fp_state(void)
{
    uint32_t mxcsr;
    uint16_t control, status;

    __asm__ volatile("stmxcsr %0; fnstcw %1; fnstsw %2" : "=m"(mxcsr), "=m"(control), "=a"(status));
    return mxcsr | (uint64_t)control << 32 | (uint64_t)(status & 0xFF) << 48;
}

static inline void arch_set_fp_state(uint64_t state, uint64_t present)
{
    uint32_t mxcsr = (uint32_t)state;

    __asm__ volatile("ldmxcsr %0" : : "m"(mxcsr));
    if (state >> 32 != present >> 32) {
        /* The status word can be written only with the rest; all registers are tagged empty. */
        uint32_t environment[7] = {(uint16_t)(state >> 32), (uint16_t)(state >> 48), 0xFFFF};

        __asm__ volatile("fldenv %0" : : "m"(environment));
    }
}

static inline void arch_empty_fp_stack(void)
{
    __asm__ volatile("emms");
}

static inline void *arch_first_frame(void *top, void (*start)(void))
{
    uintptr_t *frame = (uintptr_t *)top - 9;

    __builtin_memset(frame, 0, 9 * sizeof *frame);
    frame[4] = (uintptr_t)start; /* rbx */
    frame[6] = (uintptr_t)smpk_arch_start;
    return frame;
}

static inline uintptr_t arch_pc(const ucontext_t *context)
{
    return (uintptr_t)context->uc_mcontext.gregs[REG_RIP];
}

static inline uintptr_t arch_sp(const ucontext_t *context)
{
    return (uintptr_t)context->uc_mcontext.gregs[REG_RSP];
}

static inline uintptr_t arch_leaf_return_address(const ucontext_t *context)
{
    return *(const uintptr_t *)arch_sp(context);
}

static inline uintptr_t *arch_link_register(ucontext_t *context)
{
    (void)context;
    return NULL;
}

static inline bool is_syscall_instruction(uintptr_t address)
{
    return *(const unsigned char *)address == 0x0F && *(const unsigned char *)(address + 1) == 0x05;
}

static inline long arch_restarted_syscall(const ucontext_t *context)
{
    return is_syscall_instruction(arch_pc(context)) ? context->uc_mcontext.gregs[REG_RAX] : -1;
}

static inline void arch_syscall_arguments(const ucontext_t *context, long arguments[6])
{
    static const int registers[6] = {REG_RDI, REG_RSI, REG_RDX, REG_R10, REG_R8, REG_R9};

    for (int i = 0; i < 6; i++)
        arguments[i] = context->uc_mcontext.gregs[registers[i]];
}

/* A system call leaves its return address in rcx, and nothing may rely on that. */
static inline void arch_keep_eintr(ucontext_t *context)
{
    context->uc_mcontext.gregs[REG_RCX] = 0;
}

static inline void arch_finish_syscall(ucontext_t *context, long result)
{
    context->uc_mcontext.gregs[REG_RAX] = result;
    context->uc_mcontext.gregs[REG_RIP] += 2;
    arch_keep_eintr(context);
}

static inline bool arch_syscall_gave_eintr(const ucontext_t *context)
{
    const greg_t *registers = context->uc_mcontext.gregs;

    return registers[REG_RAX] == -EINTR && registers[REG_RCX] == registers[REG_RIP] &&
           is_syscall_instruction(arch_pc(context) - 2);
}

/* The result has replaced the number, but the code has nearly always just loaded that. */
static inline bool arch_rewind_syscall(ucontext_t *context)
{
    greg_t *registers = context->uc_mcontext.gregs;
    const unsigned char *load = (const unsigned char *)arch_pc(context) - 7;
    int operation = (int)registers[REG_RSI] & FUTEX_CMD_MASK;

    if (load[0] == 0xB8 && !load[3] && !load[4])
        registers[REG_RAX] = load[1] | load[2] << 8;
    else if (operation == FUTEX_WAIT_BITSET &&
             (uint32_t)registers[REG_R9] == FUTEX_BITSET_MATCH_ANY)
        registers[REG_RAX] = SYS_futex;
    else
        return false;
    registers[REG_RIP] -= 2;
    return true;
}

#define ARCH_KEPT_REGISTERS 3, 6, 12, 13, 14, 15

static inline bool arch_follows_pause(uintptr_t address)
{
    const unsigned char *code = (const unsigned char *)address;

    return address % 4096 >= 2 && code[-2] == 0xF3 && code[-1] == 0x90;
}

static inline bool arch_is_breakpoint(uintptr_t address)
{
    return *(const unsigned char *)address == 0xCC;
}

#endif
