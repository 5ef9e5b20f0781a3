/* Declares the plain names of the rows whose kind the includer has defined as SMPK_DECLARE_. */
#pragma GCC system_header

#include "smpk_calls.h"

#define SMPK_DECLARE_(name) extern __typeof__(smpk_##name) name;
#define SMPK_DECLARE_LIBC_(name)
#define SMPK_DECLARE_NONE_(name)
#define SMPK_DECLARE_HOST_(name)

#define SMPK_CALL_(name, plain, xilkernel, native) SMPK_DECLARE_##plain##_(name)
SMPK_BEGIN_DECLS_
#include "../smpk_call_table.h"
SMPK_END_DECLS_
#undef SMPK_CALL_
#undef SMPK_DECLARE_PTHREAD_H_
#undef SMPK_DECLARE_SEMAPHORE_H_
#undef SMPK_DECLARE_THREADS_H_
