/* What the program is told of its process, and the descriptors that it makes for itself. */
#include "wrapper.h"

#include "hal_posix/waits/descriptors.h"
#include "process.h"

#include <pthread.h>
#include <sys/eventfd.h>
#include <sys/socket.h>

const char smpk_process_wrappers;

/* Linux gives out none this high. */
enum { FIRST_TID = 0x20000000 };

/* Programs expect an id not to come again soon, so a slot has this many. It is a prime. */
enum { TIDS_PER_SLOT = 8191 };

unsigned long smpk_leader_id;

pid_t smpk_made_up_tid(const struct process_struct *p)
{
    bool leads = smpk_leader_id ? smpk_thread_id(p) == smpk_leader_id : !smpk_thread_pid(p);

    if (!smpk_thread_id(p) || leads)
        return host_process_id();
    return FIRST_TID + (int)(smpk_process_handle(p) % TIDS_PER_SLOT) * MAX_PROCS +
           smpk_thread_pid(p);
}

static struct process_struct *thread_with(pid_t made_up)
{
    struct process_struct *p = smpk_process_at((made_up - FIRST_TID) % MAX_PROCS);

    return p && smpk_made_up_tid(p) == made_up ? p : NULL;
}

WRAPPER pid_t gettid(void)
{
    return in_kernel_thread() ? smpk_made_up_tid(process_self()) : host_thread_id();
}

struct process_struct *smpk_hal_thread_of(pid_t pid)
{
    if (pid >= FIRST_TID)
        return thread_with(pid);
    return pid > 0 && host_send_signal(pid, 0) ? process_self() : NULL;
}

int smpk_send_to_tid(pid_t process, pid_t thread, int number)
{
    bool is_ours = process == host_process_id() && (thread == process || thread >= FIRST_TID);

    if (!is_ours || (unsigned)number >= NSIG)
        return errno_result((int)-arch_syscall(SYS_tgkill, process, thread, number, 0));
    if (!smpk_wrapper_may_enter_kernel() && smpk_hal_self()->cpu->home)
        return errno_result(host_send_signal(host_thread_id(), number) ? 0 : ESRCH);

    struct process_struct *self = smpk_kernel_lock();
    struct process_struct *p = thread != process ? thread_with(thread)
                               : smpk_leader_id  ? smpk_process_by_id(smpk_leader_id)
                                                 : smpk_process_at(0);
    siginfo_t info = {.si_signo = number, .si_code = SI_TKILL};
    int error = p && smpk_thread_is_alive(p) ? 0 : ESRCH;

    smpk_hal_signal_sign(&info);
    if (!error && number)
        error = smpk_signal_send(p, &info, false);
    return errno_result(smpk_kernel_leave(self, error));
}

WRAPPER int tgkill(pid_t process, pid_t thread, int number)
{
    if (!in_kernel_thread() && (thread < FIRST_TID || smpk_hal_seeded))
        return NEXT_DEFINITION(tgkill)(process, thread, number);
    return smpk_send_to_tid(process, thread, number);
}

int smpk_pthread_atfork(void (*prepare)(void), void (*parent)(void), void (*child)(void))
{
    return pthread_atfork(prepare, parent, child);
}

long smpk_sysconf(int name)
{
    bool asks_for_cpus = name == _SC_NPROCESSORS_ONLN || name == _SC_NPROCESSORS_CONF;

    if (asks_for_cpus && context_is_kernel_thread(smpk_hal_current))
        return smpk_cpu_count();
    if (name == _SC_THREAD_STACK_MIN)
        return 4096; /* PTHREAD_STACK_MIN, under the plain names */
    if (name == _SC_THREAD_THREADS_MAX)
        return MAX_PROCS;
    return name == _SC_MQ_OPEN_MAX ? MAX_DESCRIPTORS : HOST_OWN(sysconf)(name);
}

static int note_pair(int result, const int fds[2])
{
    if (!result) {
        smpk_descriptor_made(fds[0]);
        smpk_descriptor_made(fds[1]);
    }
    return result;
}

WRAPPER int pipe(int fds[2])
{
    return note_pair(NEXT_DEFINITION(pipe)(fds), fds);
}

WRAPPER int pipe2(int fds[2], int flags)
{
    return note_pair(NEXT_DEFINITION(pipe2)(fds, flags), fds);
}

WRAPPER int socketpair(int domain, int type, int protocol, int fds[2])
{
    return note_pair(NEXT_DEFINITION(socketpair)(domain, type, protocol, fds), fds);
}

/* glibc's does not call `read` by a name that can be taken over. */
WRAPPER int eventfd_read(int fd, eventfd_t *value)
{
    int result = NEXT_DEFINITION(eventfd_read)(fd, value);

    CALL_HOOK(heard_from_host);
    return result;
}
