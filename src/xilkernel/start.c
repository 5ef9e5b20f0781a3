/* Start-up. Threads asked for before the kernel runs wait in a table for its boot processor. */
#include "xil.h"

#pragma weak smpk_xil_check_settings
#pragma weak smpk_xil_pools_init
#pragma weak smpk_xil_stats_init

static struct static_thread {
    pthread_attr_t attr;
    const char *name;
    void *(*entry)(void *);
    void *arg;
} static_threads[MAX_PROCS];
static int static_count;

bool smpk_xil_started;
int64_t smpk_xil_start_time;
static unsigned long run_mark;

bool smpk_xil_has_ended(void)
{
    return smpk_xil_started && run_mark != smpk_run_mark();
}

int smpk_xil_add_thread(pthread_t *thread, const pthread_attr_t *attr, const char *name,
                        void *(*entry)(void *), void *arg)
{
    if (static_count == MAX_PROCS || static_count + 1 >= SETTING(max_pthreads, MAX_PTHREADS))
        return EAGAIN;
    *thread = (pthread_t)static_count; /* they will fill the empty process table in order */
    static_threads[static_count++] = (struct static_thread){*attr, name, entry, arg};
    return 0;
}

static int add_static_thread(const char *name, void *(*entry)(void *), int priority)
{
    pthread_attr_t attr;
    pthread_t thread;

    pthread_attr_init(&attr);
    if (smpk_xil_is_prio())
        attr.schedparam.sched_priority = priority;
    if (smpk_xil_started || !entry || !smpk_xil_is_priority(attr.schedparam.sched_priority))
        return EINVAL;
    return smpk_xil_add_thread(&thread, &attr, name, entry, NULL);
}

int xmk_add_static_thread(void *(*entry)(void *), int priority)
{
    return errno_result(add_static_thread(NULL, entry, priority));
}

void xilkernel_init(void)
{
    static bool done;

    if (done)
        return;
    done = true;
    if (smpk_xil_check_settings)
        smpk_xil_check_settings();
    if (smpk_xil_pools_init)
        smpk_xil_pools_init();
    if (smpk_xil_stats_init)
        smpk_xil_stats_init();

    for (const struct smpk_xil_static_thread *row = GIVEN(threads); row && row->smpk_entry; row++) {
        int error = add_static_thread(row->smpk_name, row->smpk_entry, row->smpk_priority);

        if (error == EINVAL)
            smpk_xil_refuse("STATIC_PTHREAD_TABLE has a priority that is not 0 to N_PRIO - 1");
        if (error)
            smpk_xil_refuse("STATIC_PTHREAD_TABLE has more threads than there is room for");
    }
}

static int create_static_threads(void *unused)
{
    const struct static_thread *end = static_threads + static_count;
    int error = 0;
    pthread_t thread;

    (void)unused;
    smpk_xil_start_time = smpk_hal_now();
    run_mark = smpk_run_mark();
    for (const struct static_thread *t = static_threads; t < end && !error; t++)
        error = smpk_xil_spawn(&thread, &t->attr, t->name, t->entry, t->arg);
    return error;
}

void xilkernel_start(void)
{
    if (smpk_xil_started)
        smpk_report_failure(kernel_lock(), "misuse: Xilkernel is started a second time");
    xilkernel_init();
    if (!static_count)
        smpk_xil_refuse("there is no static thread: call xmk_add_static_thread, or compile with "
                        "-DSTATIC_PTHREAD_TABLE='((entry,priority))'");
    smpk_xil_started = true;
    smpk_hal_start(create_static_threads, NULL);
}

void xilkernel_main(void)
{
    xilkernel_start();
}
