/* The board-support package's basic types. */
#ifndef SMPK_XIL_XIL_TYPES_H
#define SMPK_XIL_XIL_TYPES_H
#pragma GCC system_header

#include <stddef.h>
#include <stdint.h>

typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef uint64_t u64;
typedef int8_t s8;
typedef int16_t s16;
typedef int32_t s32;
typedef int64_t s64;
typedef char char8;
typedef intptr_t INTPTR;
typedef uintptr_t UINTPTR;

typedef void (*XInterruptHandler)(void *);

#ifndef TRUE
#define TRUE 1U
#endif
#ifndef FALSE
#define FALSE 0U
#endif

#endif
