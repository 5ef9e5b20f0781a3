/* The stack switch on 64-bit ARM. See arch.h. */

.macro save first, second, offset
        stp     \first, \second, [sp, #\offset]
        .cfi_rel_offset \first, \offset
        .cfi_rel_offset \second, \offset + 8
.endm

.macro restore first, second, offset
        ldp     \first, \second, [sp, #\offset]
        .cfi_restore \first
        .cfi_restore \second
.endm

.macro each_pair action
        \action x19, x20, 0
        \action x21, x22, 16
        \action x23, x24, 32
        \action x25, x26, 48
        \action x27, x28, 64
        \action x29, x30, 80
        \action d8, d9, 96
        \action d10, d11, 112
        \action d12, d13, 128
        \action d14, d15, 144
.endm

        .text
        .balign 4

/* Both stacks have the same layout, so one description serves a debugger on either side. */
        .globl  smpk_arch_switch
        .type   smpk_arch_switch, %function
smpk_arch_switch:
        .cfi_startproc
        sub     sp, sp, #160
        .cfi_adjust_cfa_offset 160
        each_pair save
        mov     x2, sp
        str     x2, [x0]
        mov     sp, x1
        each_pair restore
        add     sp, sp, #160
        .cfi_adjust_cfa_offset -160
        ret
        .cfi_endproc
        .size   smpk_arch_switch, . - smpk_arch_switch

/* An unwinder looks just before a return address, hence the nop. */
        .type   thread_root, %function
thread_root:
        .cfi_startproc
        .cfi_undefined x30
        nop
        .globl  smpk_arch_start
smpk_arch_start:
        blr     x19
        brk     #0

/* Results are in x0, x1 and v0 to v3. */
        .globl  smpk_arch_trap
smpk_arch_trap:
        stp     x0, x1, [sp, #-80]!
        stp     q0, q1, [sp, #16]
        stp     q2, q3, [sp, #48]
        add     x0, sp, #80
        bl      smpk_trap_sprung
        mov     x30, x0
        ldp     q2, q3, [sp, #48]
        ldp     q0, q1, [sp, #16]
        ldp     x0, x1, [sp], #80
        ret
        .cfi_endproc
        .size   thread_root, . - thread_root

        .section .note.GNU-stack, "", %progbits
