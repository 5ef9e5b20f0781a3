/* Keeps the names that the C library also has away from it, by renaming their symbols. */
#ifndef SMPK_XIL_NAMES_H
#define SMPK_XIL_NAMES_H
#pragma GCC system_header

#define SMPK_XIL_PRAGMA_(text) _Pragma(#text)
#define SMPK_XIL_RENAME_(name, prefix) SMPK_XIL_PRAGMA_(redefine_extname name prefix##name)
#define SMPK_XIL_MEANS_OWN_(name) SMPK_XIL_RENAME_(name, smpk_xil_)
#define SMPK_XIL_MEANS_KERNEL_(name) SMPK_XIL_RENAME_(name, smpk_)
#define SMPK_XIL_MEANS_NONE_(name) SMPK_XIL_RENAME_(name, smpk_does_not_provide_)
#define SMPK_XIL_MEANS_HOST_(name)

#define SMPK_CALL_(name, plain, xilkernel, native) SMPK_XIL_MEANS_##xilkernel##_(name)
#include "../smpk_call_table.h"
#undef SMPK_CALL_

#endif
