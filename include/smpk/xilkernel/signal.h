/* The C library's <signal.h>, less its kill: Xilkernel's takes no signal. */
#pragma GCC system_header

#pragma push_macro("kill")
#undef kill
#define kill smpk_hidden_kill_
#include_next <signal.h>
#pragma pop_macro("kill")
