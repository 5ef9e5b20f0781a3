/* void hold_registers(struct hold *hold): see test_registers.c. */

/* All but r0, the stack pointer, the interrupt's link and the kernel's r21. */
#define HELD 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 15, 16, 17, 18, 19, 20, \
    22, 23, 24, 25, 26, 27, 28, 29, 30, 31

/* struct hold is the frame while the registers are held. Slot 0 of each array is the carry. */
#define WANTED 0
#define FOUND 128
#define CALLERS 256
#define KEEP_HOLDING 384
#define HOLDING 388

.macro each operation, base, offset
    .irp    n, HELD
    \operation r\n, \base, \offset + 4 * \n
    .endr
.endm

    .text
    .globl  hold_registers
    .type   hold_registers, @function
hold_registers:
    each    swi, r5, CALLERS
    swi     r1, r5, CALLERS + 4
    addk    r1, r5, r0
    lwi     r3, r1, WANTED
    srl     r3, r3
    each    lwi, r1, WANTED
    swi     r1, r1, HOLDING

    /* r3 and r4 take turns to read the flag, so each is live and whole for half of the loop. */
1:  swi     r3, r1, FOUND + 4 * 3
    lwi     r3, r1, KEEP_HOLDING
    beqid   r3, 2f
    lwi     r3, r1, FOUND + 4 * 3
    swi     r4, r1, FOUND + 4 * 4
    lwi     r4, r1, KEEP_HOLDING
    bneid   r4, 1b
    lwi     r4, r1, FOUND + 4 * 4

2:  each    swi, r1, FOUND
    addic   r3, r0, 0
    swi     r3, r1, FOUND
    each    lwi, r1, CALLERS
    rtsd    r15, 8
    lwi     r1, r1, CALLERS + 4
    .size   hold_registers, . - hold_registers
