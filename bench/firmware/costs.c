/* What the kernel's basic steps cost. Every thread is on CPU 0, and the other CPUs are idle. */
#include "drivers/intc.h"
#include "kernel/hal.h"
#include "mark.h"

#include <pthread.h>
#include <semaphore.h>

enum { TICK, SWITCH, HAND_OVER, TO_HANDLER, HANDLER_TO_THREAD, MUTEX }; /* as in measure.py */
enum { ROUNDS = 21, SPARE_TIMER = 0x41C10000, SPARE_TIMER_IRQ = 2 };

static sem_t semaphore;

static void set_priority(int priority)
{
    pthread_setschedparam(pthread_self(), SCHED_FIFO, &(struct sched_param){priority});
}

static void beside(void *(*other)(void *), void (*round)(void))
{
    pthread_t thread;

    if (pthread_create(&thread, NULL, other, NULL))
        smpk_fail("no thread");
    sched_yield();
    for (int i = 0; i < ROUNDS; i++)
        round();
    pthread_join(thread, NULL);
}

/* Returns masked, with the line raised and the other CPUs done with it. */
static void hold_back(unsigned irq)
{
    smpk_hal_mask();
    while (!(intc_raised(INTC_BASE(0)) >> irq & 1))
        continue;
    for (volatile int delay = 0; delay < 1000; delay++)
        continue;
}

static void *yield_back(void *unused)
{
    for (int i = 0; i < ROUNDS; i++) {
        sched_yield();
        END(SWITCH);
    }
    return unused;
}

static void yield(void)
{
    BEGIN(SWITCH);
    sched_yield();
}

static void *wait_for_thread(void *unused)
{
    set_priority(2);
    for (int i = 0; i < ROUNDS; i++) {
        sem_wait(&semaphore);
        END(HAND_OVER);
    }
    return unused;
}

static void post(void)
{
    BEGIN(HAND_OVER);
    sem_post(&semaphore);
}

static void handler(void *unused)
{
    END(TO_HANDLER);
    BEGIN(HANDLER_TO_THREAD);
    (void)unused;
    DEVICE_REGISTER(SPARE_TIMER, TIMER_CONTROL) = TIMER_EXPIRED;
    sem_post(&semaphore);
}

static void *wait_for_handler(void *unused)
{
    set_priority(2);
    for (int i = 0; i < ROUNDS; i++) {
        sem_wait(&semaphore);
        END(HANDLER_TO_THREAD);
    }
    return unused;
}

static void interrupt(void)
{
    timer_start(SPARE_TIMER, 1000, TIMER_DOWN | TIMER_INTERRUPTS | TIMER_RUN);
    hold_back(SPARE_TIMER_IRQ);
    BEGIN(TO_HANDLER);
    smpk_hal_restore(false);
}

int main(void)
{
    pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

    sched_setaffinity(0, sizeof(cpu_set_t), &(cpu_set_t){{1}});
    set_priority(1);
    sem_init(&semaphore, 0, 0);
    for (int i = 0; i < ROUNDS; i++) {
        hold_back(TIMER_IRQ);
        BEGIN(TICK);
        smpk_hal_restore(false);
        END(TICK);

        BEGIN(MUTEX);
        pthread_mutex_lock(&mutex);
        pthread_mutex_unlock(&mutex);
        END(MUTEX);
    }
    beside(yield_back, yield);
    beside(wait_for_thread, post);
    smpk_irq_attach(SPARE_TIMER_IRQ, handler, NULL);
    beside(wait_for_handler, interrupt);
    return 0;
}
