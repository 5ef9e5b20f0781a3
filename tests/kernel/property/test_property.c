/*
 * Random programs, run on the checked scheduler. Each is made from its number, so a failure that
 * names program N is repeated with PROPERTY_FIRST=N PROPERTY_PROGRAMS=1.
 */
#include "checked_scheduler.h"
#include "kernel/services/order.h"

#include <fcntl.h>
#include <mqueue.h>

#ifndef PROPERTY_PROGRAMS
#define PROPERTY_PROGRAMS 20
#endif

enum {
    FOUNDERS = 5, /* each may create one more */
    WORKERS = 2 * FOUNDERS,
    STEPS = 60,
    MUTEXES = 5,
    TOP_PRIORITY = 6,
    CEILING = 4,
    LINE = 7,
};

static const int protocols[MUTEXES] = {PTHREAD_PRIO_INHERIT, PTHREAD_PRIO_NONE,
                                       PTHREAD_PRIO_INHERIT, PTHREAD_PRIO_PROTECT,
                                       PTHREAD_PRIO_INHERIT};

/* What went in less what came out. Summed over everybody at the end, each member is zero. */
struct ledger {
    int units, messages, interrupts;
    uint32_t message_sum;
};

static struct worker {
    volatile pthread_t thread;
    uint32_t random;
    unsigned held; /* a bit for each mutex */
    struct ledger ledger;
} workers[WORKERS];

static unsigned program;
static pthread_mutex_t mutexes[MUTEXES];
static pthread_cond_t conds[MUTEXES];
static struct worker *volatile holders[MUTEXES], *volatile writer, *volatile in_section;
static pthread_rwlock_t rwlock;
static pthread_barrier_t start_line;
static sem_t sem;
static mqd_t queue;
static int interrupts_served;

#define check(condition) \
    ((condition) ? (void)0 : smpk_fail("program %u, line %d: %s", program, __LINE__, #condition))

static uint32_t draw(struct worker *self)
{
    self->random ^= self->random << 13;
    self->random ^= self->random >> 17;
    self->random ^= self->random << 5;
    return self->random;
}

static int below(struct worker *self, int limit)
{
    return (int)(draw(self) % (unsigned)limit);
}

/* A quarter are past already. */
static struct timespec deadline(struct worker *self)
{
    return timespec_of(now_ns(CLOCK_REALTIME) + (below(self, 400) - 100) * MS / 1000);
}

/* Whether a call that may time out succeeded. */
static bool in_time(int result)
{
    int error = result < 0 ? errno : result;

    check(error == 0 || error == ETIMEDOUT);
    return !error;
}

static void dawdle(struct worker *self)
{
    for (int turns = below(self, 40); turns > 0; turns--)
        smpk_cpu_id();
}

static void enter_mutex(struct worker *self, int m)
{
    check(!holders[m]);
    check(protocols[m] != PTHREAD_PRIO_PROTECT || own_priority_in_force() >= CEILING);
    holders[m] = self;
    self->held |= 1U << m;
}

static void leave_mutex(struct worker *self, int m)
{
    check(holders[m] == self);
    holders[m] = NULL;
    self->held &= ~(1U << m);
}

/* Waits with no limit only in rising order, so every cycle of owners has a timeout in it. */
static void lock_or_unlock(struct worker *self)
{
    int m = below(self, MUTEXES);
    struct timespec until = deadline(self);

    if (self->held >> m & 1) {
        leave_mutex(self, m);
        check(pthread_mutex_unlock(&mutexes[m]) == 0);
        return;
    }

    int error = self->held >> m || below(self, 2) ? pthread_mutex_timedlock(&mutexes[m], &until)
                                                  : pthread_mutex_lock(&mutexes[m]);
    bool above_ceiling = error == EINVAL && protocols[m] == PTHREAD_PRIO_PROTECT;
    if (!above_ceiling && in_time(error))
        enter_mutex(self, m);
}

static void enter_mutex_again(void *mutex)
{
    struct worker *self = workers;

    while (self->thread != pthread_self())
        self++;
    enter_mutex(self, (int)((pthread_mutex_t *)mutex - mutexes));
}

static void wait_for_condition(struct worker *self)
{
    if (!self->held)
        return;

    int m = 31 - __builtin_clz(self->held);
    struct timespec until = deadline(self);

    leave_mutex(self, m);
    pthread_cleanup_push(enter_mutex_again, &mutexes[m]);
    in_time(pthread_cond_timedwait(&conds[m], &mutexes[m], &until));
    pthread_cleanup_pop(1);
}

static void signal_condition(struct worker *self)
{
    pthread_cond_t *cond = &conds[below(self, MUTEXES)];

    check((below(self, 2) ? pthread_cond_signal(cond) : pthread_cond_broadcast(cond)) == 0);
}

static void read_or_write(struct worker *self)
{
    struct timespec until = deadline(self);
    struct worker *as_writer = below(self, 2) ? self : NULL;

    if (!in_time(as_writer ? pthread_rwlock_timedwrlock(&rwlock, &until)
                           : pthread_rwlock_timedrdlock(&rwlock, &until)))
        return;
    check(!writer);
    writer = as_writer;
    sched_yield();
    check(writer == as_writer);
    writer = NULL;
    check(pthread_rwlock_unlock(&rwlock) == 0);
}

static void post(struct worker *self)
{
    check(sem_post(&sem) == 0);
    self->ledger.units++;
}

static void take_unit(struct worker *self)
{
    struct timespec until = deadline(self);

    self->ledger.units -= in_time(sem_timedwait(&sem, &until));
}

static void send_message(struct worker *self)
{
    struct timespec until = deadline(self);
    uint32_t message = draw(self);

    if (in_time(mq_timedsend(queue, (char *)&message, sizeof message, message % 3, &until))) {
        self->ledger.messages++;
        self->ledger.message_sum += message;
    }
}

static bool receive_by(struct ledger *ledger, struct timespec until)
{
    uint32_t message;
    unsigned priority;
    ssize_t size = mq_timedreceive(queue, (char *)&message, sizeof message, &priority, &until);

    if (size < 0)
        return in_time(-1);
    check(size == sizeof message && priority == message % 3);
    ledger->messages--;
    ledger->message_sum -= message;
    return true;
}

static void receive_message(struct worker *self)
{
    receive_by(&self->ledger, deadline(self));
}

static void post_in_critical_section(struct worker *self)
{
    smpk_critical_enter();
    check(!in_section);
    in_section = self;
    post(self);
    in_section = NULL;
    smpk_critical_leave();
}

static uint32_t some_cpus(struct worker *self)
{
    return (below(self, 2) ? draw(self) : 0) | UINT32_C(1) << below(self, cpu_count());
}

#ifdef __linux__ /* on a board, only a device can raise a line */
static void on_interrupt(void *unused)
{
    (void)unused;
    check(!in_section);
    interrupts_served++;
    check(sem_post(&sem) == 0 && pthread_cond_signal(&conds[0]) == 0);
}

static void interrupt(struct worker *self)
{
    check(smpk_irq_attach(LINE, on_interrupt, NULL) == 0);
    check(smpk_irq_route(LINE, some_cpus(self)) == 0);
    check((below(self, 2) ? smpk_irq_raise(LINE)
                          : smpk_irq_raise_after(LINE, draw(self) % (MS / 4))) == 0);
    self->ledger.interrupts++;
    self->ledger.units++;
}
#else
#define interrupt post_in_critical_section
#endif

/* It may not exist yet, or no longer. */
static pthread_t somebody(struct worker *self)
{
    return workers[below(self, WORKERS)].thread;
}

static void check_reached(int error)
{
    check(error == 0 || error == ESRCH);
}

static void change_priority(struct worker *self)
{
    struct sched_param param = {.sched_priority = below(self, TOP_PRIORITY + 1)};
    int policy = !param.sched_priority ? SCHED_OTHER : below(self, 2) ? SCHED_FIFO : SCHED_RR;

    check_reached(pthread_setschedparam(somebody(self), policy, &param));
}

static void change_affinity(struct worker *self)
{
    uint32_t mask = some_cpus(self);
    cpu_set_t set;

    CPU_ZERO(&set);
    for (int cpu = 0; cpu < 32; cpu++)
        if (mask >> cpu & 1)
            CPU_SET(cpu, &set);
    check_reached(pthread_setaffinity_np(somebody(self), sizeof set, &set));
}

static void give_way(struct worker *self)
{
    check((below(self, 2) ? sched_yield() : usleep(draw(self) % 200)) == 0);
}

static void dawdle_cancellably(struct worker *self)
{
    pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL); /* NOLINT(cert-pos47-c) */
    dawdle(self);
    pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, NULL);
}

static void *work(void *worker);

static void create_cancel_or_exit(struct worker *self)
{
    int choice = below(self, 12);

    if (choice == 0)
        pthread_exit(NULL);
    if (choice < 3)
        check_reached(pthread_cancel(somebody(self)));
    else if (self < workers + FOUNDERS && !self[FOUNDERS].thread)
        self[FOUNDERS].thread = start(work, &self[FOUNDERS]);
}

static void unlock_all(void *worker)
{
    struct worker *self = worker;

    for (int m = 0; m < MUTEXES; m++) {
        if (self->held >> m & 1) {
            leave_mutex(self, m);
            check(pthread_mutex_unlock(&mutexes[m]) == 0);
        }
    }
}

static void *work(void *worker)
{
    static void (*const steps[])(struct worker *) = {
        lock_or_unlock,
        lock_or_unlock,
        lock_or_unlock,
        lock_or_unlock,
        lock_or_unlock,
        wait_for_condition,
        signal_condition,
        read_or_write,
        post,
        take_unit,
        take_unit,
        take_unit,
        send_message,
        receive_message,
        post_in_critical_section,
        interrupt,
        change_priority,
        change_affinity,
        give_way,
        dawdle,
        dawdle_cancellably,
        create_cancel_or_exit,
    };
    struct worker *self = worker;

    self->thread = pthread_self();
    if (self < workers + FOUNDERS)
        pthread_barrier_wait(&start_line);
    pthread_cleanup_push(unlock_all, self);
    for (int step = 0; step < STEPS; step++)
        steps[below(self, sizeof steps / sizeof *steps)](self);
    pthread_cleanup_pop(1);
    return NULL;
}

static void set_up_program(void)
{
    struct mq_attr attr = {.mq_maxmsg = 2, .mq_msgsize = sizeof(uint32_t)};

    for (int m = 0; m < MUTEXES; m++) {
        init_mutex(&mutexes[m], PTHREAD_MUTEX_ERRORCHECK, protocols[m], CEILING);
        assert_ok(pthread_cond_init(&conds[m], NULL));
    }
    assert_ok(pthread_rwlock_init(&rwlock, NULL));
    assert_ok(pthread_barrier_init(&start_line, NULL, FOUNDERS));
    assert_ok(sem_init(&sem, 0, 0));
    queue = mq_open("/property", O_CREAT | O_EXCL | O_RDWR, 0600, &attr);
    assert_ok(mq_unlink("/property"));
    interrupts_served = 0;
    for (unsigned i = 0; i < WORKERS; i++)
        workers[i] = (struct worker){.random = (program * WORKERS + i) * 2654435761U | 1};
}

static void settle_accounts(void)
{
    struct ledger total = {0};

    for (struct worker *worker = workers; worker < workers + WORKERS; worker++) {
        total.units += worker->ledger.units;
        total.messages += worker->ledger.messages;
        total.interrupts += worker->ledger.interrupts;
        total.message_sum += worker->ledger.message_sum;
    }

    /* Some are yet to be posted by the handler. A lost one shows as a deadlock. */
    for (; total.units > 0; total.units--)
        check(sem_wait(&sem) == 0);
    for (bool all_served = false; !all_served; sched_yield()) {
        smpk_critical_enter();
        check(interrupts_served <= total.interrupts);
        all_served = interrupts_served == total.interrupts;
        smpk_critical_leave();
    }
    check(total.units == 0 && sem_trywait(&sem) == -1);
    while (receive_by(&total, (struct timespec){0}))
        continue;
    check(total.messages == 0 && total.message_sum == 0);
}

static void run_program(void)
{
    set_up_program();
    for (struct worker *founder = workers; founder < workers + FOUNDERS; founder++)
        founder->thread =
            start_at((int)((program + founder - workers) % TOP_PRIORITY), work, founder);

    /* Founders come first, so by its turn each of the others exists or never will. */
    for (struct worker *worker = workers; worker < workers + WORKERS; worker++)
        if (worker->thread)
            join(worker->thread);
    settle_accounts();
    for (int m = 0; m < MUTEXES; m++)
        check(pthread_mutex_destroy(&mutexes[m]) == 0 && pthread_cond_destroy(&conds[m]) == 0);
    check(pthread_rwlock_destroy(&rwlock) == 0 && sem_destroy(&sem) == 0 && mq_close(queue) == 0);
}

static unsigned setting(const char *name, unsigned otherwise)
{
    const char *text = getenv(name);
    char *end = NULL;
    unsigned long value = text ? strtoul(text, &end, 10) : otherwise;

    if (text && (*end || !value || value > UINT32_MAX))
        smpk_fail("%s=%s is not a number from 1 up", name, text);
    return (unsigned)value;
}

static void random_programs_keep_the_invariants(void **state)
{
    unsigned first = setting("PROPERTY_FIRST", 1);
    unsigned count = setting("PROPERTY_PROGRAMS", PROPERTY_PROGRAMS);

    (void)state;
    for (program = first; program - first < count; program++) {
        checked_case = program;
        checks_made = 0;
        run_program();
        assert_true(checks_made > STEPS);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {smpk_unit_test(random_programs_keep_the_invariants)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
