/*
 * Every way into the kernel from the hardware, and the context switch.
 *
 * r21 always points to the running thread's context. An operand that names a symbol brings an
 * `imm` with it, so none stands in a delay slot.
 */
#include "layout.h"

/* Each vector has its own section, which the linker script puts in its place. */
.macro vector name, target
    .section .vector.\name, "ax"
    brai    \target
.endm

.macro function name
    .section .text.\name, "ax"
    .balign 4
    .globl  \name
    .type   \name, @function
\name:
.endm

.macro end name
    .size   \name, . - \name
.endm

/* `operation` is swi to save and lwi to restore. */
.macro registers operation, numbers:vararg
    .irp    n, \numbers
    \operation r\n, r21, 4 * \n
    .endr
.endm

.macro kept_registers operation
    registers \operation, 1, 15, 19, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31
.endm

.macro all_registers operation
    kept_registers \operation
    registers \operation, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 16, 17, 18, 20
.endm

/* Makes ready to call C on this CPU's kernel stack. Changes r3 too. */
.macro use_kernel_stack
    ASM_PROCESSOR_ID(r3)
    addk    r3, r3, r3
    addk    r3, r3, r3
    lwi     r1, r3, smpk_kernel_stacks
    addik   r1, r1, KERNEL_STACK_SIZE - CALL_FRAME
.endm

/* The registers that compiled code takes as constants: the two for small data, and one for TLS. */
.macro set_anchors
    addik   r2, r0, _SDA2_BASE_
    addik   r13, r0, _SDA_BASE_
    addik   r20, r0, smpk_got
.endm

/* Goes to `label` if the running thread has left its stack. Changes r11 and r12. */
.macro check_stack label
    lwi     r11, r21, CONTEXT_CANARY
    cmpu    r12, r11, r1
    blti    r12, \label
    lwi     r12, r11, 0
    xor     r12, r12, r11
    bnei    r12, \label
.endm

    vector  reset, _start
    vector  user, break
    vector  interrupt, smpk_interrupt_entry
    vector  break, break
    vector  exception, exception

function _start
    ASM_PROCESSOR_ID(r4)
    addik   r3, r4, -NUM_CPUS
    bgei    r3, 0                   /* a core that this build does not use stays here */
    lbui    r3, r4, has_started
    bnei    r3, second_reset
    addik   r3, r0, 1
    sbi     r3, r4, has_started
    msrset  r0, MSR_EE
    use_kernel_stack
    set_anchors
    brai    smpk_reset

second_reset:                       /* most likely a call through a null pointer */
    addik   r5, r0, FAULT_RESET
    brid    fault
    addk    r6, r15, r0
break:
    addik   r5, r0, FAULT_BREAK
    brid    fault
    addk    r6, r16, r0
exception:
    addik   r5, r0, FAULT_EXCEPTION
    addik   r6, r17, -4
fault:
    msrclr  r0, MSR_IE
    nop
    use_kernel_stack
    set_anchors
    brai    smpk_fault
end _start

/* The paper's Figure 4. Nothing touches the carry before the MSR is saved or after it is back. */
function smpk_interrupt_entry
    all_registers swi
    mfs     r3, rmsr
    swi     r3, r21, CONTEXT_MSR
    swi     r21, r21, CONTEXT_INTERRUPTED
    set_anchors
    check_stack overflow
    use_kernel_stack
    brlid   r15, smpk_interrupt     /* does not return if it switches */
    nop
restore:
    swi     r0, r21, CONTEXT_INTERRUPTED
    lwi     r3, r21, CONTEXT_MSR
    mts     rmsr, r3
    all_registers lwi
    rtid    r14, 0
    nop

resume_interrupted:
    use_kernel_stack
    brlid   r15, smpk_interrupt_resumed
    nop
    bri     restore

overflow:
    use_kernel_stack
    brai    smpk_stack_overflow

/* r5: from, which is r21. r6: to. An interrupted thread was saved and checked on entry. */
    .globl  smpk_hal_switch
smpk_hal_switch:
    lwi     r3, r21, CONTEXT_INTERRUPTED
    bneid   r3, smpk_resume
    addk    r5, r6, r0
    check_stack overflow
    kept_registers swi

    .globl  smpk_resume
smpk_resume:
    lwi     r3, r5, CONTEXT_INTERRUPTED
    bneid   r3, resume_interrupted
    addk    r21, r5, r0
    kept_registers lwi
    rtsd    r15, 8
    nop

/* Code built with -finstrument-functions calls these, and so has its stack checked at each call. */
    .weak   __cyg_profile_func_enter, __cyg_profile_func_exit
__cyg_profile_func_enter:
    lwi     r3, r21, CONTEXT_INTERRUPTED
    bnei    r3, __cyg_profile_func_exit
    check_stack masked_overflow
__cyg_profile_func_exit:
    rtsd    r15, 8
    nop
masked_overflow:
    msrclr  r0, MSR_IE
    bri     overflow
end smpk_interrupt_entry

    .data
has_started:
    .fill   NUM_CPUS, 1, 0

    .section .rodata
    .balign 4
    .globl  smpk_kernel_stacks
smpk_kernel_stacks:
#ifdef PRIVATE_MEMORY_SIZE
    .rept   NUM_CPUS
    .long   PRIVATE_MEMORY_BEGIN
    .endr
#else
    .set    offset, 0
    .rept   NUM_CPUS
    .long   shared_stacks + offset
    .set    offset, offset + KERNEL_STACK_SIZE
    .endr

    .section .noinit, "aw", @nobits
    .balign 4
shared_stacks:
    .space  NUM_CPUS * KERNEL_STACK_SIZE
#endif

/* Tells smpk-board which board and how many cores this is for. */
    .section .note.smpk, "a", @note
    .balign 4
    .long   5, 2f - 1f, 1
    .asciz  "smpk"
    .balign 4
1:  .long   NUM_CPUS
    .asciz  BOARD_NAME
2:  .balign 4
