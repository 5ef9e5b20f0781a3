#include "outside.h"

#include "hal_posix/cpu/clock.h"
#include "hal_posix/cpu/cpu.h"
#include "hal_posix/linux/symbols.h"
#include "hal_posix/signals/inbox.h"
#include "hal_posix/waits/helper.h"

#define WATCH_NS NS_PER_MS

static atomic_uint doorbell;

void smpk_outside_ring(void)
{
    doorbell++;
    host_wake(&doorbell);
}

void smpk_outside_serve(void)
{
    if (!smpk_host_waits_exist(false) && smpk_inbox_is_empty())
        return;
    smpk_hal_lock();
    smpk_host_waits_serve();
    smpk_hal_unlock();
}

static bool has_news(void)
{
    smpk_hal_lock();

    bool news = smpk_host_waits_have_news();
    for (unsigned cpu = 0; cpu < smpk_cpu_count(); cpu++)
        news |= smpk_host_cpus[cpu].pending != 0; /* a host thread has woken one of ours */
    smpk_hal_unlock();
    return news;
}

/* A timer of the kernel's is the likelier end of a wait for a signal, so it is not held up. */
static bool is_alive(bool has_timeouts)
{
    smpk_hal_lock();

    bool alive = smpk_host_waits_may_end() || (!has_timeouts && smpk_host_signal_may_wake());
    smpk_hal_unlock();

    /* A program may sleep between looks at its child, or wait for a thread of glibc's own. */
    return alive ||
           (IS_NATIVE && (has_timeouts ? smpk_host_has_children() : smpk_run_has_other_threads()));
}

static void await_ring(unsigned rung, int64_t ns)
{
    signal_set blocked = host_sigmask(SIG_UNBLOCK, smpk_inbox_wanted());

    host_sigmask(SIG_BLOCK, signal_bit(TICK_SIGNAL));
    host_wait(&doorbell, rung, ns);
    host_sigmask(SIG_SETMASK, blocked);
}

enum outside_news smpk_outside_await(int64_t *ns, bool has_timeouts)
{
    for (int64_t began = 0, waited = 0;; waited = smpk_host_clock_raw() - began) {
        unsigned rung = doorbell;

        if (has_news()) {
            *ns = earlier(*ns, waited);
            return OUTSIDE_HAS_NEWS;
        }
        if (!is_alive(has_timeouts) && !(IS_NATIVE && has_news()))
            return OUTSIDE_IS_DEAD;
        if (waited >= *ns)
            return OUTSIDE_IS_QUIET;
        began = began ? began : smpk_host_clock_raw();
        await_ring(rung,
                   earlier(*ns - waited, smpk_host_waits_exist(true) ? WATCH_NS : 100 * WATCH_NS));
    }
}
