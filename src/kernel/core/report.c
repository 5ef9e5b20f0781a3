#include "report.h"

#include "lock.h"

static const char *const state_names[] = {
    [PROC_NEW] = "PROC_NEW",
    [PROC_RUN] = "PROC_RUN",
    [PROC_READY] = "PROC_READY",
    [PROC_WAIT] = "PROC_WAIT",
    [PROC_TIMED_WAIT] = "PROC_TIMED_WAIT",
    [PROC_DELAY] = "PROC_DELAY",
    [PROC_DEAD] = "PROC_DEAD",
};

const char *smpk_wait_kind_name(enum wait_kind kind)
{
    static const char *const names[] = {
        [WAIT_MUTEX] = "mutex",
        [WAIT_READ_LOCK] = "read-write lock",
        [WAIT_WRITE_LOCK] = "read-write lock",
        [WAIT_BARRIER] = "barrier",
        [WAIT_ONCE] = "pthread_once",
        [WAIT_TIMER] = "timer",
        [WAIT_NOTICE] = "mq_notify",
        [WAIT_HOST_LOCK] = "host lock",
        [WAIT_HOST_FUTEX] = "host call",
        [WAIT_HOST_CALL] = "host call",
        [WAIT_SIGNAL] = "signal",
        [WAIT_SEMAPHORE] = "semaphore",
        [WAIT_COND] = "condition variable",
        [WAIT_JOIN] = "join",
        [WAIT_SEND] = "full message queue",
        [WAIT_RECEIVE] = "empty message queue",
        [WAIT_SLEEP] = "sleep",
    };

    return names[kind];
}

/* Not 64 bits on a 32-bit target, where dividing those would add 6 KB to every program. */
static void print_digits(unsigned long number, unsigned base, int at_least)
{
    char text[21];
    char *digit = &text[sizeof text - 1];

    *digit = '\0';
    for (; number || at_least > 0; number /= base, at_least--)
        *--digit = "0123456789abcdef"[number % base];
    smpk_hal_print(digit);
}

void smpk_print_number(unsigned long number)
{
    print_digits(number, 10, 1);
}

void smpk_print_address(const void *address)
{
    smpk_hal_print("0x");
    print_digits((uintptr_t)address, 16, 1);
}

/* Control characters are spelt out, so that a name cannot break a line or drive a terminal. */
static void print_name(const char *name)
{
    for (; *name; name++) {
        unsigned char byte = (unsigned char)*name;

        if (byte < ' ' || byte == 0x7F) {
            smpk_hal_print("\\x");
            print_digits(byte, 16, 2);
        } else {
            smpk_hal_print((char[]){*name, '\0'});
        }
    }
}

void smpk_print_thread(const struct process_struct *p)
{
    if (!p->id) {
        smpk_hal_print(p->cpu ? "the idle task" : "a caller outside a run");
        return;
    }
    smpk_hal_print("thread ");
    smpk_print_number((unsigned)p->pid);
    if (p->name[0]) {
        smpk_hal_print(" \"");
        print_name(p->name);
        smpk_hal_print("\"");
    }
}

static void print_holder(unsigned long id)
{
    const struct process_struct *holder = smpk_process_by_id(id);

    if (!id)
        return;
    smpk_hal_print(", held by ");
    if (holder)
        smpk_print_thread(holder);
    else
        smpk_hal_print(id == ID_OUTSIDE ? "a caller outside the run" : "a thread that has ended");
}

static void print_wait(const struct process_struct *p)
{
    smpk_hal_print(", waits on ");
    smpk_hal_print(smpk_wait_kind_name(p->wait_kind));
    if (p->wait_kind == WAIT_JOIN) {
        smpk_hal_print(" of ");
        smpk_print_thread(CONTAINER_OF(p->block_q, struct process_struct, joiner));
        return;
    }

    const char *name = wait_is_in_host(p->wait_kind) ? p->wait_data
                       : p->wait_kind == WAIT_SIGNAL
                           ? NULL
                           : smpk_hal_object_name(p->wait_alias ? p->wait_alias : p->block_q);
    if (name) {
        smpk_hal_print(" ");
        smpk_hal_print(name);
    }
    if (p->wait_kind == WAIT_MUTEX) {
        print_holder(lock_awaited_by(p)->word & ~LOCK_CONTENDED);
    } else if (p->wait_kind == WAIT_READ_LOCK || p->wait_kind == WAIT_WRITE_LOCK) {
        const struct rwlock *rwlock = (const struct rwlock *)p->block_q;

        print_holder(rwlock->writer);
        if (rwlock->readers) {
            smpk_hal_print(", held by readers: ");
            smpk_print_number(rwlock->readers);
        }
    }
}

void smpk_print_thread_row(const struct process_struct *p)
{
    smpk_hal_print("  ");
    smpk_print_thread(p);
    smpk_hal_print(": ");
    smpk_hal_print(state_names[p->state]);
    if (p->state == PROC_RUN) {
        smpk_hal_print(" on CPU ");
        smpk_print_number(p->cpu->id);
    }
    if (p->block_q)
        print_wait(p);
    smpk_hal_print("\n");
}

void smpk_print_thread_table(void)
{
    for_each_process (p)
        smpk_print_thread_row(p);
}

void smpk_print_stack_overflow(const struct process_struct *p)
{
    smpk_hal_print("smpk: stack overflow in ");
    smpk_print_thread(p);
    smpk_hal_print(", whose stack size is ");
    smpk_print_number(p->stack_size);
    smpk_hal_print(" bytes\n");
}

void smpk_report_deadlock(const char *why)
{
    smpk_hal_print("smpk: deadlock: ");
    smpk_hal_print(why);
    smpk_hal_print("\n");
    smpk_print_thread_table();
    smpk_hal_halt(SMPK_DEADLOCK, 1);
}

static _Noreturn void finish_failure(const struct process_struct *p)
{
    smpk_hal_print(p->in_handler ? "\n  in an interrupt handler, on top of " : "\n  in ");
    smpk_print_thread(p);
    smpk_hal_print("\n");
    smpk_hal_halt(SMPK_FAILED, 1);
}

void smpk_report_failure(const struct process_struct *p, const char *message)
{
    smpk_hal_print("smpk: failed: ");
    smpk_hal_print(message);
    finish_failure(p);
}

void smpk_report_blocking(const struct process_struct *p, enum wait_kind kind)
{
    smpk_hal_print("smpk: failed: misuse: a blocking call (");
    smpk_hal_print(smpk_wait_kind_name(kind));
    smpk_hal_print(p->in_handler ? ") in an interrupt handler"
                   : p->cpu      ? ") in a critical section"
                                 : ") outside a run");
    finish_failure(p);
}

void smpk_panic(const char *function, const char *condition)
{
    smpk_hal_mask();
    if (!smpk_hal_has_lock())
        smpk_hal_lock();
    smpk_hal_print("smpk: failed: the kernel's data is corrupt: ");
    smpk_hal_print(function);
    smpk_hal_print(" needs ");
    smpk_hal_print(condition);
    finish_failure(process_self());
}
