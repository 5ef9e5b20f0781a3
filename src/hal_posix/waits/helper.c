#include "helper.h"

#include "hal_posix/context/tls.h"
#include "hal_posix/cpu/run.h"
#include "hal_posix/linux/symbols.h"

#include <stdlib.h>

enum { STACK_SIZE = 256 * 1024 };
enum { IDLE, CALLING, FINISHED, ENDING };

struct helper {
    atomic_uint state;
    atomic_bool has_started, is_called_off, is_calling;
    pthread_t thread;
    pid_t id;
    void *tls_vector; /* for leak checkers, should the process exit meanwhile */
    const struct host_call *call;
    long result;
    siginfo_t broken_pipe; /* which Linux sends to whoever makes the call */

    struct process_struct *client;
    bool is_done;
    struct helper *next_idle, *next_finished, *next;
};

static struct helper *all, *idle; /* locked */
static struct helper *_Atomic finished;
static atomic_uint count;
static _Thread_local struct helper *this_helper;

static void make_call(struct helper *self)
{
    signal_set broken_pipe = signal_bit(SIGPIPE);

    self->is_calling = true;
    self->result = self->is_called_off ? -EINTR : smpk_host_call_make(self->call);
    self->is_calling = false;
    self->broken_pipe.si_signo = 0;
    arch_syscall(SYS_rt_sigtimedwait, (long)&broken_pipe, (long)&self->broken_pipe,
                 (long)&(struct timespec){0}, sizeof broken_pipe);
}

static void *serve(void *helper)
{
    struct helper *self = this_helper = helper;

    self->has_started = true;
    for (unsigned state; (state = self->state) != ENDING;) {
        if (state != CALLING) {
            host_wait(&self->state, state, NEVER);
            continue;
        }
        make_call(self);
        if (!atomic_compare_exchange_strong(&self->state, &state, FINISHED))
            break;
        self->next_finished = finished;
        while (!atomic_compare_exchange_weak(&finished, &self->next_finished, self))
            continue;
        smpk_this_run.machine->host_has_news();
    }
    return NULL;
}

bool smpk_helper_takes_signal(ucontext_t *context)
{
    struct helper *self = this_helper;

    /* SA_RESTART would have the call go on. */
    if (self && self->is_calling && self->is_called_off &&
        arch_restarted_syscall(context) == self->call->number)
        arch_finish_syscall(context, -EINTR);
    return self != NULL;
}

/* Returns 0 or an errno. The thread starts with the mask that its creator has. */
static int start_thread(struct helper *helper)
{
    signal_set blocked = host_sigmask(SIG_SETMASK, ~NEVER_BLOCKED);
    pthread_attr_t attr;

    pthread_attr_init(&attr);
    pthread_attr_setstacksize(&attr, smpk_tls_size() + STACK_SIZE);

    int error = HOST_OWN(pthread_create)(&helper->thread, &attr, serve, helper);
    pthread_attr_destroy(&attr);
    host_sigmask(SIG_SETMASK, blocked);
    helper->id = error ? 0 : smpk_tls_host_thread_id(helper->thread);
    helper->tls_vector = error ? NULL : smpk_tls_vector_of(helper->thread);

    /* A starting thread takes ASan's locks, which a fork must not find held. */
    while (!error && under_asan() && !helper->has_started)
        smpk_host_yield();
    return error;
}

/* Even when the run is stopping, since no helper may be left out of the list. */
static struct helper *take_idle_or_add(struct helper *fresh)
{
    smpk_hal_mask();
    smpk_hardware_mutex_take();

    struct helper *helper = fresh ? fresh : idle;
    if (fresh) {
        fresh->next = all;
        all = fresh;
    } else if (helper) {
        idle = helper->next_idle;
    }
    smpk_hal_unlock();
    smpk_hal_restore(false);
    return helper;
}

struct helper *smpk_helper_hire(void)
{
    struct helper *helper = take_idle_or_add(NULL);

    if (helper)
        return helper;
    count++;
    helper = calloc(1, sizeof *helper);

    int error = helper ? start_thread(helper) : ENOMEM;
    if (error) {
        count--;
        free(helper);
        smpk_run_refused("a thread for a blocking call", error);
        smpk_cpu_leave();
    }
    return take_idle_or_add(helper);
}

void smpk_helper_start(struct helper *helper, const struct host_call *call)
{
    helper->call = call;
    helper->client = process_self();
    helper->is_called_off = helper->is_done = false;
    helper->state = CALLING;
    host_wake(&helper->state);
}

void smpk_helper_call_off(struct helper *helper)
{
    helper->is_called_off = true;
    host_send_signal(helper->id, TICK_SIGNAL);
}

bool smpk_helpers_have_news(void)
{
    return finished != NULL;
}

void smpk_helpers_collect(void)
{
    struct helper *in_order = NULL;

    for (struct helper *helper = atomic_exchange(&finished, NULL), *earlier; helper;
         helper = earlier) {
        earlier = helper->next_finished;
        helper->next_finished = in_order;
        in_order = helper;
    }
    for (; in_order; in_order = in_order->next_finished) {
        in_order->is_done = true;
        smpk_thread_end_host_wait(in_order->client);
    }
}

bool smpk_helper_is_done(const struct helper *helper)
{
    return helper->is_done;
}

bool smpk_helper_is_blocked(const struct helper *helper)
{
    return helper->is_calling && smpk_host_thread_sleeps(helper->id) && helper->is_calling;
}

long smpk_helper_dismiss(struct helper *helper)
{
    if (helper->broken_pipe.si_signo)
        smpk_signal_send(helper->client, &helper->broken_pipe, false);
    helper->next_idle = idle;
    idle = helper;
    return helper->result;
}

unsigned smpk_helper_count(void)
{
    return count;
}

void smpk_helpers_end(void)
{
    for (struct helper *helper = all; helper; helper = helper->next) {
        helper->is_called_off = true;
        helper->state = ENDING;
        host_wake(&helper->state);
    }
    for (struct helper *helper = all, *next; helper; helper = next) {
        next = helper->next;
        for (; helper->is_calling; smpk_host_yield())
            host_send_signal(helper->id, TICK_SIGNAL);
        HOST_OWN(pthread_join)(helper->thread, NULL);
        smpk_host_await_thread_end(helper->id);
        free(helper);
    }
    all = NULL;
}

void smpk_helpers_forget(void)
{
    static struct helper *volatile forgotten; /* for leak checkers */

    for (struct helper *next; all; all = next) {
        next = all->next;
        all->next = forgotten;
        forgotten = all;
    }
    idle = NULL;
    finished = NULL;
    count = 0;
}
