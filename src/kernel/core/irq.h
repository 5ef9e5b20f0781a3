/* Device interrupts. Their calls are in <smpk/smpk.h> and hal.h. */
#ifndef SMPK_KERNEL_CORE_IRQ_H
#define SMPK_KERNEL_CORE_IRQ_H

/* Locked. Forgets the handlers of a run. */
void smpk_irq_clear(void);

#endif
