/* Crashes that never reach the HAL's own fault handler. */
#ifndef SMPK_TRACE_HANDLERS_H
#define SMPK_TRACE_HANDLERS_H

/* As recording ends: gives the program's fault handlers their signals back. */
void smpk_trace_uncover_handlers(void);

#endif
