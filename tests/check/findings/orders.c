/* Each thing that orders threads. The bug is to write the parcel just after giving the word. */
#include "explore/bugs/bugs.h"

#include <fcntl.h>
#include <mqueue.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <time.h>

#define RACE "failed: data race on parcel"

void __tsan_acquire(void *address);
void __tsan_release(void *address);

int parcel, received;
static void (*tell)(void), (*hear)(void);

static void send_parcel(void)
{
    if (mended)
        parcel = 1;
    tell();
    if (!mended)
        parcel = 1;
}

static void take_parcel(void)
{
    received = parcel;
}

static void receive_parcel(void)
{
    hear();
    take_parcel();
}

static void pass(void (*telling)(void), void (*hearing)(void))
{
    tell = telling;
    hear = hearing;
    TOGETHER(receive_parcel, send_parcel);
}

#define WAY(name, setting_up, telling, hearing) \
    static void tell_##name(void)               \
    {                                           \
        telling;                                \
    }                                           \
    static void hear_##name(void)               \
    {                                           \
        hearing;                                \
    }                                           \
    static void name(void)                      \
    {                                           \
        setting_up;                             \
        pass(tell_##name, hear_##name);         \
    }

#define UNTIL(condition) \
    while (!(condition)) \
    sched_yield()

static sem_t sem;
static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
static pthread_barrier_t barrier;
static pthread_spinlock_t spin;
static mqd_t queue;
static atomic_int word;
static int ends[2], is_told;
static FILE *streams[2];
static char byte;
static sigset_t signals;

static bool look_under_spin_lock(void)
{
    pthread_spin_lock(&spin);

    bool seen = is_told;
    pthread_spin_unlock(&spin);
    return seen;
}

static void open_queue(void)
{
    queue =
        mq_open("/q", O_CREAT | O_RDWR, 0600, &(struct mq_attr){.mq_maxmsg = 1, .mq_msgsize = 1});
}

static void block_signal(void)
{
    sigaddset(&signals, SIGUSR1);
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
}

static void open_streams(void)
{
    assert(!pipe(ends));
    streams[0] = fdopen(ends[0], "r");
    streams[1] = fdopen(ends[1], "w");
}

/* As a prebuilt library would. */
__attribute__((no_sanitize("thread"), noinline)) static void store_unseen(void)
{
    *(volatile int *)&word = 1;
}

#define RELAXED(call, ...) atomic_##call##_explicit(&word, ##__VA_ARGS__, memory_order_relaxed)

/* clang-format off */
WAY(semaphore, sem_init(&sem, 0, 0), sem_post(&sem), sem_wait(&sem))
WAY(condition, , lock(); is_told = 1; pthread_cond_signal(&cond); unlock(),
    lock(); while (!is_told) pthread_cond_wait(&cond, &mutex); unlock())
WAY(barrier_wait, pthread_barrier_init(&barrier, NULL, 2), pthread_barrier_wait(&barrier),
    pthread_barrier_wait(&barrier))
WAY(spin_lock, pthread_spin_init(&spin, 0), pthread_spin_lock(&spin); is_told = 1; pthread_spin_unlock(&spin),
    UNTIL(look_under_spin_lock()))
WAY(message, open_queue(), mq_send(queue, "", 1, 0), mq_receive(queue, &byte, 1, NULL))
WAY(room_in_a_queue, open_queue(); mq_send(queue, "", 1, 0), mq_receive(queue, &byte, 1, NULL),
    mq_send(queue, "", 1, 0))
WAY(awaited_signal, block_signal(), kill(getpid(), SIGUSR1), sigwait(&signals, &(int){0}))
WAY(pipe_data, assert(!pipe(ends)), assert(write(ends[1], "", 1)), assert(read(ends[0], &byte, 1)))
WAY(pipe_end, assert(!pipe(ends)), close(ends[1]), assert(!read(ends[0], &byte, 1)))
WAY(pipe_stream, open_streams(), fputs("\n", streams[1]); fflush(streams[1]), fgetc(streams[0]))
WAY(polled_socket, socketpair(AF_UNIX, SOCK_STREAM, 0, ends), send(ends[1], "", 1, 0),
    poll(&(struct pollfd){ends[0], POLLIN, 0}, 1, -1))
WAY(event_counter, ends[0] = eventfd(0, 0), eventfd_write(ends[0], 1), eventfd_read(ends[0], &(eventfd_t){0}))
WAY(release_and_acquire, , atomic_store_explicit(&word, 1, memory_order_release),
    UNTIL(atomic_load_explicit(&word, memory_order_acquire)))
WAY(release_sequence, , atomic_store_explicit(&word, 1, memory_order_release),
    UNTIL(RELAXED(load)); RELAXED(fetch_add, 1); assert(atomic_load_explicit(&word, memory_order_acquire)))
WAY(fences, , atomic_thread_fence(memory_order_release); RELAXED(store, 1),
    UNTIL(RELAXED(load)); atomic_thread_fence(memory_order_acquire))
WAY(annotations, , __tsan_release(&byte); RELAXED(store, 1), UNTIL(RELAXED(load)); __tsan_acquire(&byte))
WAY(unseen_store, assert(!word), store_unseen(), UNTIL(word))
/* clang-format on */

static void tell_relaxed(void)
{
    parcel = 1;
    atomic_store_explicit(&word, 1, mended ? memory_order_release : memory_order_relaxed);
}

static void hear_and_take(void)
{
    hear_release_and_acquire();
    take_parcel();
}

static void relaxed_flag(void)
{
    TOGETHER(tell_relaxed, hear_and_take);
}

static void fill_parcel(void)
{
    parcel = 1;
}

static void use_once(int who)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    if (who || mended)
        pthread_once(&once, fill_parcel);
    assert(parcel >= 0);
}

static void once(void)
{
    crowd(3, use_once);
}

/* The receiver is no thread of ours, and says when it has been. */
static void deliver_by(void (*telling)(void))
{
    tell = telling;
    send_parcel();
    sem_wait(&sem);
}

static void take_and_say(void)
{
    take_parcel();
    sem_post(&sem);
}

static void on_line(void *unused)
{
    (void)unused;
    take_and_say();
}

static void raise_line(void)
{
    smpk_irq_raise_after(1, 1000);
}

static void raised_line(void)
{
    sem_init(&sem, 0, 0);
    smpk_irq_attach(1, on_line, NULL);
    deliver_by(raise_line);
}

static void critical_section(void)
{
    sem_init(&sem, 0, 0);
    smpk_irq_attach(1, on_line, NULL);
    smpk_irq_raise_after(1, 5000000);
    if (mended)
        smpk_critical_enter();
    parcel++;
    if (mended)
        smpk_critical_leave();
    sem_wait(&sem);
}

static void on_notice(union sigval unused)
{
    (void)unused;
    take_and_say();
}

static struct sigevent notice = {.sigev_notify = SIGEV_THREAD, .sigev_notify_function = on_notice};
static timer_t timer;

static void set_timer(void)
{
    timer_settime(timer, 0, &(struct itimerspec){.it_value = {1, 0}}, NULL);
}

static void timer_callback(void)
{
    sem_init(&sem, 0, 0);
    timer_create(CLOCK_MONOTONIC, &notice, &timer);
    deliver_by(set_timer);
}

static void queue_notice(void)
{
    sem_init(&sem, 0, 0);
    open_queue();
    mq_notify(queue, &notice);
    deliver_by(tell_message);
}

static pthread_t sleeper;

static void on_signal(int number)
{
    (void)number;
    take_and_say();
}

static void *sleep_long(void *unused)
{
    pthread_cleanup_push(on_line, NULL);
    sleep(1000);
    pthread_cleanup_pop(false);
    return unused;
}

static void signal_sleeper(void)
{
    pthread_kill(sleeper, SIGUSR1);
}

static void cancel_sleeper(void)
{
    pthread_cancel(sleeper);
}

static void disturb_sleeper(void (*how)(void))
{
    sem_init(&sem, 0, 0);
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = on_signal}, NULL);
    pthread_create(&sleeper, NULL, sleep_long, NULL);
    deliver_by(how);
}

static void signal_handler(void)
{
    disturb_sleeper(signal_sleeper);
}

static void cancellation(void)
{
    disturb_sleeper(cancel_sleeper);
}

const struct bug order_findings[] = {
    FINDING(semaphore, RACE),
    FINDING(condition, RACE),
    FINDING(barrier_wait, RACE),
    FINDING(spin_lock, RACE),
    FINDING(message, RACE),
    FINDING(room_in_a_queue, RACE),
    FINDING(awaited_signal, RACE),
    FINDING(pipe_data, RACE),
    FINDING(pipe_end, RACE),
    FINDING(pipe_stream, RACE),
    FINDING(polled_socket, RACE),
    FINDING(event_counter, RACE),
    FINDING(release_and_acquire, RACE),
    FINDING(release_sequence, RACE),
    FINDING(fences, RACE),
    FINDING(annotations, RACE),
    FINDING(unseen_store, RACE),
    FINDING(relaxed_flag, RACE),
    FINDING(once, RACE),
    FINDING(raised_line, RACE),
    FINDING(critical_section, RACE),
    FINDING(timer_callback, RACE),
    FINDING(queue_notice, RACE),
    FINDING(signal_handler, RACE),
    FINDING(cancellation, RACE),
    {0},
};
