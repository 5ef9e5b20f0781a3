#ifndef SMPK_TESTS_NATIVE_POOL_H
#define SMPK_TESTS_NATIVE_POOL_H

#include <sys/types.h>

/* The id of the thread that the library's constructor started, and its destructor joins. */
pid_t pool_thread_id(void);

#endif
