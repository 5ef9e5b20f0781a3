/* The module's flags put this before every file, as old code calls what it never declares. */
#ifndef SMPK_XIL_PREFIX_H
#define SMPK_XIL_PREFIX_H
#pragma GCC system_header

/* It includes nothing of the C library, so a program may still define _GNU_SOURCE itself. */
#ifndef __ASSEMBLER__

#include "smpk_names.h"

/* What these compilers refuse by default was a warning when Xilkernel applications were written. */
#if !defined(__cplusplus) && (defined(__clang__) || __GNUC__ >= 14)
#pragma GCC diagnostic warning "-Wimplicit-function-declaration"
#pragma GCC diagnostic warning "-Wimplicit-int"
#pragma GCC diagnostic warning "-Wint-conversion"
#pragma GCC diagnostic warning "-Wincompatible-pointer-types"
#ifdef __clang__
#pragma GCC diagnostic warning "-Wreturn-type"
#endif
#if __GNUC__ >= 14 || __clang_major__ >= 19
#pragma GCC diagnostic warning "-Wreturn-mismatch"
#endif
#endif

#ifdef __cplusplus
#define SMPK_XIL_EXTERN_ extern "C"
#else
#define SMPK_XIL_EXTERN_ extern
#endif

#define SCHED_OTHER 0
#define SCHED_FIFO 1
#define SCHED_RR 2
#define SCHED_PRIO 3

/* The settings known so far count even in a file that includes none of Xilkernel's headers. */
#define SMPK_XIL_SETTING_(name) smpk_xil_early_##name
#include <os_config.h>

#include "smpk_settings.h"
#undef SMPK_XIL_SETTING_

#endif

#endif
