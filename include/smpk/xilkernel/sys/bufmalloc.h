/* Xilkernel's pools of equal blocks. No call blocks. */
#ifndef SMPK_XIL_SYS_BUFMALLOC_H
#define SMPK_XIL_SYS_BUFMALLOC_H
#pragma GCC system_header

#include "../pthread.h"

typedef int membuf_t;

#define MEMBUF_ANY (-1)

SMPK_XIL_EXTERN_ int bufcreate(membuf_t *, void *, int /* blocks */, size_t /* bytes in each */);
SMPK_XIL_EXTERN_ int bufdestroy(membuf_t);
SMPK_XIL_EXTERN_ void *bufmalloc(membuf_t, size_t);
SMPK_XIL_EXTERN_ void buffree(membuf_t, void *);

#endif
