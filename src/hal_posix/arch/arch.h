/*
 * The host's processor. Each header in arch/ defines, inline:
 *   arch_syscall, _syscall6  a raw system call: it leaves errno alone, and no mock can replace it
 *   arch_thread_pointer, arch_set_thread_pointer, arch_can_write_thread_pointer
 *   arch_fp_state, arch_set_fp_state     the floating-point modes and flags
 *   arch_empty_fp_stack      as Linux does before a signal handler, and valgrind does not
 *   arch_first_frame         a stack from which smpk_arch_switch "returns" into `start`
 *   arch_is_breakpoint       whether a debugger has replaced the instruction at an address
 *   arch_follows_pause       whether the one before it is the hint that spin loops have
 *   ARCH_KEPT_REGISTERS      those that a call keeps, by their DWARF numbers
 *   arch_pause, arch_valgrind_request
 * and, of a signal's context:
 *   arch_pc, arch_sp, arch_link_register (or NULL)
 *   arch_leaf_return_address where the interrupted function returns to, if it has no frame
 *   arch_restarted_syscall   the number of the system call that it will make next, or -1
 *   arch_rewind_syscall      makes one that has just given EINTR the next again, if it can
 *   arch_syscall_arguments, arch_finish_syscall      of the one that it will make next
 *   arch_syscall_gave_eintr, arch_keep_eintr         the second stops any later rewinding
 */
#ifndef SMPK_HAL_POSIX_ARCH_ARCH_H
#define SMPK_HAL_POSIX_ARCH_ARCH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/syscall.h>
#include <sys/ucontext.h>

/* Pushes the callee-saved registers, stores the stack pointer, and resumes from another. */
void smpk_arch_switch(void **save_sp, void *sp);

/* Addresses to return to, not functions to call: a thread's start, and a trap on a return. */
void smpk_arch_start(void);
void smpk_arch_trap(void);

/* What the trap calls, with the results of the call saved. It gives the real return address. */
uintptr_t smpk_trap_sprung(uintptr_t caller_sp);

#if defined(__x86_64__)
#include "x86_64.h"
#elif defined(__aarch64__)
#include "aarch64.h"
#endif

#endif
