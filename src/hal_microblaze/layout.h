/* The board and its defaults, and what C, assembly and the linker script must agree on. */
#ifndef SMPK_HAL_MICROBLAZE_LAYOUT_H
#define SMPK_HAL_MICROBLAZE_LAYOUT_H

#define NUM_CPUS SMPK_NUM_CPUS

#include <board.h>

#ifndef VECTORS_BEGIN
#define VECTORS_BEGIN 0
#endif
#ifndef ASM_BARRIER
#define ASM_BARRIER ""
#endif
#ifndef ASM_IDLE
#define ASM_IDLE "bri 0"
#endif
#ifndef INTC_LEVEL_INPUTS
#define INTC_LEVEL_INPUTS 0
#endif
#ifndef PRINT_EXIT_STATUS
#define PRINT_EXIT_STATUS 0
#endif

#ifdef PRIVATE_MEMORY_SIZE
#define KERNEL_STACK_SIZE PRIVATE_MEMORY_SIZE
#elif !defined KERNEL_STACK_SIZE
#define KERNEL_STACK_SIZE 4096
#endif

/* What the ABI wants above r1 at a call: the link and six argument words. */
#define CALL_FRAME 28

/* Offsets in struct hal_context, after the 32 registers. */
#define CONTEXT_MSR 128
#define CONTEXT_INTERRUPTED 132
#define CONTEXT_CANARY 136

#define MSR_IE 0x2
#define MSR_EE 0x100

/* Why smpk_fault is called. */
#define FAULT_EXCEPTION 0
#define FAULT_BREAK 1
#define FAULT_RESET 2

#endif
