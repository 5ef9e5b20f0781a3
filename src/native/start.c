/*
 * The start of the run. The caller becomes its first thread where it stands, with its stack and
 * storage, and its host thread moves to new ones to run the kernel. The child of a fork does the
 * same.
 */
#include "native.h"

#include "check/check.h"
#include "hal_posix/context/tls.h"
#include "hal_posix/cpu/hooks.h"
#include "hal_posix/cpu/memory.h"
#include "hal_posix/cpu/pause.h"
#include "hal_posix/signals/fault.h"
#include "hal_posix/wrappers/process.h"
#include "kernel/services/shutdown.h"
#include "kernel/services/signals.h"
#include "kernel/services/thread.h"
#include "run/request.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>

static struct process_struct *first;
static struct run request;

static int launch_first(void *unused)
{
    struct process_struct *self = kernel_lock();

    (void)unused;
    first->affinity &= smpk_cpu_mask();
    smpk_thread_launch(first);
    return smpk_kernel_leave(self, 0);
}

static int launch_program(void *unused)
{
    smpk_native_pass_on_seed();
    return launch_first(unused);
}

/* These two come back from the kernel only after a report. */
static void run_program(void)
{
    request = (struct run){.create_threads = launch_program, .ends_program = true};
    smpk_run_request(&request, NULL, NULL);
    _exit(1);
}

static void run_child(void)
{
    smpk_faults_take_stack_back(); /* it was a CPU's, and the new one of that number will use it */
    smpk_run_once(&request, &(int){0});
    _exit(1);
}

static void become_first_thread(void (*run)(void))
{
    first = process_self();
    smpk_leader_id = first->id;
    first->was_masked = false;
    smpk_hal_mask();
    if (!smpk_context_leave_host_thread(run)) {
        fprintf(stderr, "smpk: failed: the host refused memory for the kernel's start\n");
        _exit(1);
    }
    smpk_kernel_leave(first, 0);
}

/* A signal for the child must wait until that has forgotten its parent's. */
static _Thread_local signal_set blocked_before_fork;

/* The child needs the heap to start its CPUs, and ASan does not make that ready for a fork. */
static _Thread_local bool has_paused_others;

static void before_fork(void)
{
    has_paused_others = under_asan() && smpk_native_is_thread() && !smpk_hal_seeded;
    if (has_paused_others)
        smpk_pause_other_cpus();
    blocked_before_fork = host_sigmask(SIG_BLOCK, ~NEVER_BLOCKED);
}

static void in_parent(void)
{
    if (has_paused_others)
        smpk_resume_other_cpus();
    host_sigmask(SIG_SETMASK, blocked_before_fork);
}

static void abandon(struct hal_context *context)
{
    smpk_tls_abandon(context->tls);
}

static void in_child(void)
{
    if (!in_kernel_thread()) {
        in_parent();
        return;
    }
    request = smpk_this_run;
    request.create_threads = launch_first;
    request.start_ns = smpk_hal_now();
    request.report_fd = 0;
    request.script = request.recording = NULL;
    request.conflicts = NULL;
    request.booted = request.stopping = false;
    smpk_this_run.machine = NULL;
    if (has_paused_others)
        smpk_resume_other_cpus();
    smpk_hal_seeded = false;
    smpk_port_hooks.step = NULL;
    smpk_port_hooks.remark = NULL;
    smpk_hardware_mutex_init();
    smpk_memory_forked();
    smpk_host_waits_forget();

    kernel_lock();
    smpk_kernel_keep_only_caller(abandon);
    smpk_hal_unlock();
    smpk_hal_current->blocked_signals = (smpk_hal_current->blocked_signals & NEVER_BLOCKED) |
                                        (blocked_before_fork & ~NEVER_BLOCKED);
    host_sigmask(SIG_SETMASK, host_mask_of(smpk_hal_current));
    become_first_thread(run_child);
}

static bool is_kernels_note(const ElfW(Nhdr) * note)
{
    return note->n_namesz == sizeof "smpkernel" && !strcmp((const char *)(note + 1), "smpkernel");
}

static bool is_preloaded;

/* The first module is the program. */
static int has_another_kernel(struct dl_phdr_info *program, size_t size, void *answer)
{
    (void)size;
    is_preloaded = !smpk_module_contains(program, &first);
    for (int i = 0; i < program->dlpi_phnum && is_preloaded; i++) {
        const ElfW(Phdr) *segment = &program->dlpi_phdr[i];
        uintptr_t at = program->dlpi_addr + segment->p_vaddr, end = at + segment->p_memsz;

        while (segment->p_type == PT_NOTE && segment->p_align == 4 && at < end) {
            const ElfW(Nhdr) *note = (const ElfW(Nhdr) *)at;

            *(bool *)answer |= is_kernels_note(note);
            at += sizeof *note + ((note->n_namesz + 3) & -4U) + ((note->n_descsz + 3) & -4U);
        }
    }
    return 1;
}

static void check_names(void)
{
    if (dlsym(RTLD_DEFAULT, "pthread_create") != dlsym(RTLD_NEXT, "pthread_create"))
        return;
    fprintf(stderr, "smpk: invalid: the program hides pthread_create from its shared libraries, "
                    "which would get the host's threads: link it without --exclude-libs or a "
                    "version script\n");
    _exit(1);
}

/* The linker is told to take this, and with it the whole module. */
void smpk_native_start(void);
void smpk_native_start(void)
{
    static bool was_tried;
    bool is_needless = false;

    __asm__ volatile(""
                     :
                     : "r"(&smpk_native_points), "r"(&smpk_native_process),
                       "r"(&smpk_native_syscalls));
    if (was_tried)
        return;
    was_tried = true;
    smpk_native_claim_trace();
    dl_iterate_phdr(has_another_kernel, &is_needless);
    if (is_needless)
        return;
    check_names();

    int saved_errno = errno;
    smpk_native_is_on = smpk_any_signal_ends_waits = true;
    smpk_context_begin_hook = smpk_native_begin_thread;
    if (smpk_run_prepare() != SMPK_OK)
        _exit(1);
    pthread_atfork(before_fork, in_parent, in_child);

    struct process_struct *outsider = kernel_lock();
    struct process_struct *self = smpk_process_alloc(0);
    smpk_kernel_leave(outsider, 0);
    smpk_context_take_callers(context_of(self));
    strcpy(self->name, "main");
    self->affinity = UINT32_MAX;
    self->stack_size = context_of(self)->stack.size;
    become_first_thread(run_program);
    errno = saved_errno;
}

static __attribute__((constructor)) void after_start(void)
{
    smpk_native_start();
    if (is_preloaded)
        smpk_native_keep_variables();
}

/*
 * Each shared library calls this, for a profiler, before its constructors, and so even those run on
 * the kernel. The C library does not, and has to be ready: it then has set `environ`.
 */
WRAPPER void __gmon_start__(void);
void __gmon_start__(void)
{
    if (environ)
        smpk_native_start();
}

typedef int main_function(int argc, char **argv, char **environment);

static struct {
    main_function *function;
    int argc;
    char **argv, **environment;
} program;

static void *call_main(void *unused)
{
    (void)unused;
    smpk_check_after_constructors();
    exit(program.function(program.argc, program.argv, program.environment));
}

static int main_as_thread(int argc, char **argv, char **environment)
{
    program.argc = argc;
    program.argv = argv;
    program.environment = environment;
    smpk_native_be_thread(call_main, NULL);
}

WRAPPER int __libc_start_main(main_function *main, int argc, char **argv, void *init, void *fini,
                              void *linker_fini, void *stack_end);
int __libc_start_main(main_function *main, int argc, char **argv, void *init, void *fini,
                      void *linker_fini, void *stack_end)
{
    smpk_native_start();
    program.function = main;
    return NEXT_DEFINITION(__libc_start_main)(smpk_native_is_on ? main_as_thread : main, argc, argv,
                                              init, fini, linker_fini, stack_end);
}
