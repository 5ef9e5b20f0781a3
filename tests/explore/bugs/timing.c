/* Races with an interrupt handler, and with time. */
#include "bugs.h"

enum { LINE = 3, NS_PER_US = 1000 };

static volatile int events;
static sem_t handled;

static void count_event(void *unused)
{
    (void)unused;
    events++;
    sem_post(&handled);
}

static void interrupt_after(void (*handler)(void *), uint64_t us)
{
    sem_init(&handled, 0, 0);
    smpk_irq_attach(LINE, handler, NULL);
    smpk_irq_raise_after(LINE, us * NS_PER_US);
}

static void handler_loses_update(void)
{
    int collected = 0;

    interrupt_after(count_event, 300);
    for (int i = 0; i < 5; i++) {
        if (mended)
            smpk_critical_enter();
        collected += events;
        events = 0;
        if (mended)
            smpk_critical_leave();
    }
    sem_wait(&handled);
    assert(collected + events == 1);
}

static volatile int buffer_length, buffer_sum;

static void check_buffer(void *unused)
{
    (void)unused;
    assert(buffer_sum == buffer_length * 10);
    sem_post(&handled);
}

static void handler_sees_half_an_update(void)
{
    interrupt_after(check_buffer, 2500);
    for (int i = 0; i < 10; i++) {
        if (mended)
            smpk_irq_disable(LINE);
        buffer_length++;
        call_kernel();
        buffer_sum += 10;
        smpk_irq_enable(LINE);
        usleep(400);
    }
    sem_wait(&handled);
}

static sem_t reply;
static bool is_wanted = true, is_delivered, is_received;

static void serve(void)
{
    usleep(9700);
    lock();
    is_delivered = is_wanted;
    if (is_wanted)
        sem_post(&reply);
    unlock();
}

static void ask(void)
{
    struct timespec until;

    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_nsec += 10000L * NS_PER_US;
    until.tv_sec += until.tv_nsec / 1000000000;
    until.tv_nsec %= 1000000000;
    is_received = sem_timedwait(&reply, &until) == 0;
    lock();
    is_wanted = false;
    if (mended && !is_received)
        is_received = sem_trywait(&reply) == 0;
    unlock();
}

static void reply_crosses_timeout(void)
{
    sem_init(&reply, 0, 0);
    TOGETHER(ask, serve);
    assert(is_received == is_delivered);
}

static volatile bool is_initialised;

static void initialise(void)
{
    call_kernel();
    is_initialised = true;
    sem_post(&reply);
}

static void hope_it_is_done(void)
{
    if (mended)
        sem_wait(&reply);
    else
        usleep(200);
    assert(is_initialised);
}

static void sleep_for_synchronisation(void)
{
    sem_init(&reply, 0, 0);
    TOGETHER(hope_it_is_done, initialise);
}

const struct bug timing_bugs[] = {
    BUG(handler_loses_update, PLAIN_CODE),
    BUG(handler_sees_half_an_update, KERNEL_CALLS),
    BUG(reply_crosses_timeout, KERNEL_CALLS),
    BUG(sleep_for_synchronisation, KERNEL_CALLS),
    {0},
};
