/* The tick, wake-ups and device lines, on a board with AMD's Timer and an INTC for each CPU. */
#ifndef SMPK_BARE_METAL_AMD_INTERRUPTS_H
#define SMPK_BARE_METAL_AMD_INTERRUPTS_H

#include "bare_metal/bare_metal.h"

#define TICK_LINE (UINT32_C(1) << TIMER_IRQ)
#ifdef SOFTWARE_IRQ
#define WAKE_LINE (UINT32_C(1) << SOFTWARE_IRQ)
#else
#define WAKE_LINE 0
#endif
#define KERNEL_LINES (TICK_LINE | WAKE_LINE)

/* On each CPU as it leaves reset, and on one as the kernel boots. */
void smpk_interrupts_start(void);
void smpk_tick_start(void);

/* Masked, with the thread saved: all of an interrupt that is not the processor's own. */
void smpk_interrupts_serve(void);

/* The device lines that each CPU serves. Changed locked, in the critical section. */
extern uint32_t smpk_device_lines[NUM_CPUS];

/* Set once a line is routed, so that a program without handlers links none of their code. */
extern void (*smpk_serve_devices)(void);

#endif
