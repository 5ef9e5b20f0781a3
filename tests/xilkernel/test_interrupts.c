/* On the host only: it raises the lines itself. */
#include "check.h"

#include <mb_interface.h>
#include <smpk/smpk.h>
#include <sys/intr.h>

enum { LINE = 3, EARLY_LINE = 9 };

static sem_t served;
static int queue;

static void post(void *sem)
{
    acknowledge_interrupt(LINE);
    microblaze_disable_interrupts(); /* neither has any effect here */
    microblaze_enable_interrupts();
    EQUAL(sem_post(sem), 0);
}

/* Lower lines are served first, so one that was going to be served would come before this. */
static void check_nothing_is_served(void)
{
    static sem_t marker;

    sem_init(&marker, 0, 0);
    register_int_handler(LINE + 1, post, &marker);
    enable_interrupt(LINE + 1);
    smpk_irq_raise(LINE + 1);
    sem_wait(&marker);
    FAILS(sem_trywait(&served), EAGAIN);
}

static void test_a_handler_registered_before_the_start(void)
{
    EQUAL(smpk_irq_raise(EARLY_LINE), 0);
    EQUAL(sem_wait(&served), 0);
}

static void test_registering_does_not_enable(void)
{
    EQUAL(register_int_handler(32, post, &served), (unsigned)-1);
    smpk_irq_raise(LINE);
    EQUAL(register_int_handler(LINE, post, &served), 0);
    check_nothing_is_served();
    enable_interrupt(LINE);
    EQUAL(sem_wait(&served), 0);

    disable_interrupt(LINE);
    smpk_irq_raise(LINE);
    check_nothing_is_served();
    enable_interrupt(LINE);
    EQUAL(sem_wait(&served), 0);
}

static void send_message(void *text)
{
    static const char too_long[101];

    FAILS(msgsnd(queue, too_long, sizeof too_long, IPC_NOWAIT), ENOSPC);
    EQUAL(msgsnd(queue, text, 3, IPC_NOWAIT), 0);
}

static void test_a_new_handler_keeps_the_line_enabled_and_may_send(void)
{
    char text[3];

    EQUAL(register_int_handler(LINE, send_message, "hi"), 0);
    smpk_irq_raise(LINE);
    EQUAL(msgrcv(queue, text, sizeof text, 0, 0), 3);
    EQUAL(strcmp(text, "hi"), 0);
}

static void test_disabling_interrupts_keeps_handlers_off_every_cpu(void)
{
    register_int_handler(LINE, post, &served);
    microblaze_enable_interrupts(); /* they are on already */
    microblaze_disable_interrupts();
    microblaze_disable_interrupts();
    smpk_irq_raise(LINE);
    for (unsigned start = xget_clock_ticks(); xget_clock_ticks() - start < 2;)
        FAILS(sem_trywait(&served), EAGAIN);
    microblaze_enable_interrupts();
    EQUAL(sem_wait(&served), 0);

    unregister_int_handler(LINE);
    smpk_irq_raise(LINE);
    check_nothing_is_served();
}

static void run_tests(void)
{
    test_a_handler_registered_before_the_start();
    test_registering_does_not_enable();
    test_a_new_handler_keeps_the_line_enabled_and_may_send();
    test_disabling_interrupts_keeps_handlers_off_every_cpu();
}

int main(void)
{
    /* As applications do: everything is set up before the start, with interrupts off. */
    microblaze_disable_interrupts();
    sem_init(&served, 0, 0);
    queue = msgget(1, IPC_CREAT);
    EQUAL(register_int_handler(EARLY_LINE, post, &served), 0);
    enable_interrupt(EARLY_LINE);
    return start_tests();
}
