/* The stack switch on x86-64. See arch.h. */

.macro save register
        pushq   \register
        .cfi_adjust_cfa_offset 8
        .cfi_rel_offset \register, 0
.endm

.macro restore register
        popq    \register
        .cfi_adjust_cfa_offset -8
        .cfi_restore \register
.endm

        .text

/* Both stacks have the same layout, so one description serves a debugger on either side. */
        .globl  smpk_arch_switch
        .type   smpk_arch_switch, @function
smpk_arch_switch:
        .cfi_startproc
        save    %rbp
        save    %rbx
        save    %r12
        save    %r13
        save    %r14
        save    %r15
        movq    %rsp, (%rdi)
        movq    %rsi, %rsp
        restore %r15
        restore %r14
        restore %r13
        restore %r12
        restore %rbx
        restore %rbp
        ret
        .cfi_endproc
        .size   smpk_arch_switch, . - smpk_arch_switch

/* An unwinder looks one byte before a return address, hence the nop before each label. */
        .type   thread_root, @function
thread_root:
        .cfi_startproc
        .cfi_undefined %rip
        nop
        .globl  smpk_arch_start
smpk_arch_start:
        call    *%rbx
        ud2

/* Results are in rax, rdx, xmm0, xmm1 and on the x87 stack. */
        .globl  smpk_arch_trap
smpk_arch_trap:
        pushq   %rax
        pushq   %rbp
        movq    %rsp, %rbp
        pushq   %rax
        pushq   %rdx
        andq    $-16, %rsp
        subq    $512, %rsp
        fxsave64 (%rsp)
        emms
        leaq    16(%rbp), %rdi
        call    smpk_trap_sprung@PLT
        movq    %rax, 8(%rbp)
        fxrstor64 (%rsp)
        movq    -8(%rbp), %rax
        movq    -16(%rbp), %rdx
        leave
        ret
        .cfi_endproc
        .size   thread_root, . - thread_root

        .section .note.GNU-stack, "", @progbits
