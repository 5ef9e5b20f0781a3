/* Device interrupts, by the controller's input number. */
#ifndef SMPK_XIL_SYS_INTR_H
#define SMPK_XIL_SYS_INTR_H
#pragma GCC system_header

#include "../smpk_services.h"

typedef unsigned char int_id_t;

SMPK_XIL_EXTERN_ unsigned register_int_handler(int_id_t, void (*)(void *), void *);
SMPK_XIL_EXTERN_ void unregister_int_handler(int_id_t);
SMPK_XIL_EXTERN_ void enable_interrupt(int_id_t);
SMPK_XIL_EXTERN_ void disable_interrupt(int_id_t);
SMPK_XIL_EXTERN_ void acknowledge_interrupt(int_id_t);

#endif
