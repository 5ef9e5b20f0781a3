/* What the kernel's calls mean to the checks. */
#include "conflicts.h"
#include "hal_posix/context/tls.h"
#include "hal_posix/cpu/hooks.h"
#include "heap.h"
#include "listen.h"
#include "locks.h"
#include "object.h"
#include "report.h"
#include "shadow.h"
#include "spins.h"
#include "table.h"

#include <string.h>

static const char raised_lines; /* its address stands for them all */

static void create(const struct process_struct *p, struct actor *creator)
{
    const struct hal_context *context = context_of((struct process_struct *)p);
    size_t size;
    uintptr_t storage = (uintptr_t)smpk_tls_extent(context->tls, &size);

    smpk_actor_create(p, creator);
    smpk_shadow_forget(storage, size);
    smpk_shadow_forget((uintptr_t)context->stack.lowest, context->stack.size);
}

static void use(struct actor *actor, uintptr_t object)
{
    smpk_heap_check_object(actor, object);
    if (smpk_this_run.conflicts)
        smpk_conflicts_note(actor, object, true, actor->call_site);
}

static void on_lock(enum event_kind kind, struct actor *actor, const struct lock_use *lock)
{
    smpk_heap_check_object(actor, (uintptr_t)lock->lock);
    if (smpk_this_run.conflicts && kind == EVENT_LOCK_WANT && actor->locks)
        smpk_conflicts_note(actor, (uintptr_t)lock->lock, true, actor->call_site);
    if (kind == EVENT_LOCK_WANT)
        smpk_locks_want(actor, lock);
    else if (kind == EVENT_LOCK_TAKE)
        smpk_locks_take(actor, lock);
    else if (kind == EVENT_LOCK_GIVE)
        smpk_locks_give(actor, lock);
}

static void on_block(enum event_kind kind, struct actor *actor, const struct block_use *block)
{
    struct heap_call call = {actor, smpk_actor_call_backtrace(actor), (uintptr_t)block->start,
                             block->size, .is_pool = true};

    if (kind == EVENT_ALLOCATE)
        smpk_heap_allocated(&call);
    else if (kind == EVENT_FREE)
        smpk_heap_freed(&call);
    else
        smpk_shadow_forget(call.start, call.size);
}

/* These wakers hand something straight to the waiter, and leave nothing in the object. */
static bool is_handed_over(const struct process_struct *p, uintptr_t result)
{
    return !result && (p->wait_kind == WAIT_SEMAPHORE || p->wait_kind == WAIT_COND ||
                       p->wait_kind == WAIT_RECEIVE);
}

/* `actor` is that of `p`, and `caller` may be NULL. */
static void on_thread_event(enum event_kind kind, const struct process_struct *p,
                            struct actor *actor, struct actor *caller, uintptr_t detail)
{
    if (kind == EVENT_RENAME) {
        memcpy(actor->name, p->name, NAME_SIZE);
    } else if (kind == EVENT_SWITCH && detail == SWITCH_EXITED) {
        smpk_actor_end(actor);
    } else if (kind == EVENT_WAIT && p->block_q) {
        smpk_object_at(p->block_q)->was_awaited = true;
    } else if (kind == EVENT_WAKE && caller && is_handed_over(p, detail)) {
        smpk_actor_release(caller, &actor->clock);
    } else if (kind == EVENT_SPURIOUS_WAKE) {
        CALL_HOOK(remark, "a spurious wake-up");
    }
}

static void on_call_event(enum event_kind kind, struct actor *actor, uintptr_t detail)
{
    if (kind == EVENT_USE && detail)
        use(actor, detail);
    else if (kind == EVENT_RELEASE)
        smpk_object_release(actor, (void *)detail);
    else if (kind == EVENT_ACQUIRE)
        smpk_object_acquire(actor, (void *)detail);
    else if (kind == EVENT_SECTION_ENTER)
        smpk_locks_take(actor, NULL);
    else if (kind == EVENT_SECTION_LEAVE)
        smpk_locks_give(actor, NULL);
    else if (kind >= EVENT_LOCK_WANT && kind <= EVENT_LOCK_GIVE)
        on_lock(kind, actor, (const struct lock_use *)detail);
    else if (kind >= EVENT_ALLOCATE)
        on_block(kind, actor, (const struct block_use *)detail);
}

static void on_event(enum event_kind kind, const struct process_struct *p,
                     const struct process_struct *other, uintptr_t detail)
{
    HEAR();

    if (heard.is_on && smpk_spins_are_watched)
        smpk_spins_event(kind, p, detail);
    if (!heard.is_on || !(smpk_this_run.checks || smpk_this_run.conflicts))
        return;

    struct actor *thread = smpk_actor_of(p), *doer = p == process_self() ? heard.actor : thread;
    if (kind == EVENT_CREATE) {
        create(p, heard.actor);
    } else if (kind == EVENT_IRQ_BEGIN) {
        smpk_locks_take(smpk_handlers_actor(), NULL);
        smpk_object_acquire(smpk_handlers_actor(), &raised_lines);
    } else if (kind == EVENT_IRQ_END) {
        smpk_locks_give(smpk_handlers_actor(), NULL);
    } else if (kind == EVENT_JOIN && doer && smpk_actor_of(other)) {
        smpk_clock_join(&doer->clock, &smpk_actor_of(other)->clock);
    } else {
        if (thread)
            on_thread_event(kind, p, thread, heard.actor, detail);
        if (doer)
            on_call_event(kind, doer, detail);
    }
}

static void on_call(const void *site)
{
    HEAR();

    if (heard.actor)
        heard.actor->call_site = site;
}

static void on_raise(void)
{
    HEAR();

    if (heard.actor)
        smpk_object_release(heard.actor, &raised_lines);
}

/*
 * Whichever thread wrote to the pipe, and by whatever call, it has done so by now. That is more
 * order than there is, but a race that it hides shows in a schedule where the read comes sooner.
 */
static void on_input(void)
{
    HEAR();

    if (heard.is_on)
        smpk_spins_end();
    if (heard.actor) {
        struct clock all = {0};

        smpk_actors_release_all(&all);
        smpk_clock_join(&heard.actor->clock, &all);
        smpk_clock_forget(&all);
    }
}

/* Half the seeds have none, since one can also rescue a thread from a lost wake-up. */
static int64_t spurious_wait(void)
{
    HEAR();

    if (!heard.actor || hash_of(smpk_this_run.config.seed) >> 8 & 1 ||
        smpk_actor_choice(heard.actor, 2))
        return NEVER;
    return 1 + (smpk_tick_ns() >> smpk_actor_choice(heard.actor, 20));
}

void smpk_events_listen(bool does)
{
    smpk_hooks.checker = does ? on_event : NULL;
    smpk_hooks.spurious_wait = does && is_checked(CHECK_SPURIOUS) ? spurious_wait : NULL;
    smpk_port_hooks.call = does ? on_call : NULL;
    smpk_port_hooks.raises_line = does ? on_raise : NULL;
    smpk_port_hooks.heard_from_host = does ? on_input : NULL;
}
