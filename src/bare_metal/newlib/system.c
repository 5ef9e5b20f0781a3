/* The system calls that newlib makes. Descriptors 0 to 2 are the serial port, and there is no file.
 */
#include "bare_metal/bare_metal.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

#pragma weak smpk_kill
#pragma weak smpk_raise_anywhere

/* The linker script asks for this, to have the file linked before newlib is searched. */
const char smpk_system_calls;

static int check_descriptor(int descriptor)
{
    return errno_result(descriptor >= 0 && descriptor <= STDERR_FILENO ? 0 : EBADF);
}

REPLACEABLE _READ_WRITE_RETURN_TYPE write(int descriptor, const void *data, size_t size)
{
    if (check_descriptor(descriptor))
        return -1;
    smpk_hal_console_write(data, size);
    return (_READ_WRITE_RETURN_TYPE)size;
}

REPLACEABLE _READ_WRITE_RETURN_TYPE read(int descriptor, void *data, size_t size)
{
    if (check_descriptor(descriptor))
        return -1;
    if (!size)
        return 0;

    int byte = smpk_hal_console_read();
    if (byte < 0)
        return errno_result(EINTR);
    *(char *)data = (char)byte;
    return 1;
}

REPLACEABLE int open(const char *path, int flags, ...)
{
    (void)path, (void)flags;
    return errno_result(ENOENT);
}

REPLACEABLE int close(int descriptor)
{
    return check_descriptor(descriptor);
}

REPLACEABLE off_t lseek(int descriptor, off_t offset, int whence)
{
    (void)offset, (void)whence;
    return check_descriptor(descriptor) ? -1 : errno_result(ESPIPE);
}

REPLACEABLE int fstat(int descriptor, struct stat *status)
{
    *status = (struct stat){.st_mode = S_IFCHR};
    return check_descriptor(descriptor);
}

REPLACEABLE int isatty(int descriptor)
{
    return check_descriptor(descriptor) == 0;
}

REPLACEABLE pid_t getpid(void)
{
    return PROGRAM_PID;
}

/* With no other call for signals in the program, none can be caught. */
REPLACEABLE int kill(pid_t pid, int number)
{
    if (smpk_kill)
        return smpk_kill(pid, number);
    if (pid == PROGRAM_PID && number)
        smpk_abort_by_signal(number);
    return errno_result(pid == PROGRAM_PID ? 0 : ESRCH);
}

/* Here, since abort calls it, and must not bring the service in. */
REPLACEABLE int raise(int number)
{
    return smpk_raise_anywhere ? smpk_raise_anywhere(number) : kill(PROGRAM_PID, number);
}

struct process_struct *smpk_hal_thread_of(pid_t pid)
{
    return pid == PROGRAM_PID ? process_self() : NULL;
}

/* There is no fork, so the handlers are never called. */
int smpk_pthread_atfork(void (*prepare)(void), void (*parent)(void), void (*child)(void))
{
    (void)prepare, (void)parent, (void)child;
    return 0;
}

long smpk_sysconf(int name)
{
    switch (name) {
    case _SC_NPROCESSORS_CONF:
    case _SC_NPROCESSORS_ONLN:
        return NUM_CPUS;
    case _SC_THREAD_THREADS_MAX:
        return MAX_PROCS;
    case _SC_THREAD_STACK_MIN:
        return MIN_STACK_SIZE;
    case _SC_THREAD_KEYS_MAX:
        return MAX_KEYS;
    case _SC_THREAD_DESTRUCTOR_ITERATIONS:
        return PTHREAD_DESTRUCTOR_ITERATIONS;
    case _SC_SEM_VALUE_MAX:
        return SEM_VALUE_MAX;
    case _SC_MQ_PRIO_MAX:
        return MQ_PRIO_MAX;
    case _SC_CLK_TCK:
        return 1000000 / SMPK_TICK_US;
    case _SC_PAGESIZE:
        return 4096; /* what newlib's malloc takes it to be */
    default:
        return errno_result(EINVAL);
    }
}
