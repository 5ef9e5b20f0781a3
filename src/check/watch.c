/* What the program's own code means to the checks. */
#include "atomics.h"
#include "code.h"
#include "conflicts.h"
#include "hal_posix/cpu/hooks.h"
#include "hal_posix/libc/library.h"
#include "heap.h"
#include "listen.h"
#include "races.h"
#include "report.h"
#include "shadow.h"
#include "spins.h"
#include "stack.h"

enum { NEED_MEMORY = CHECK_RACES | CHECK_VOLATILE | CHECK_HEAP | CHECK_WEAK };

/* There, the C library's own locks keep order, and we cannot see them. */
static bool is_inside_kernel_or_library(void)
{
    return smpk_hal_current->wants_lock || smpk_hal_current->holds;
}

static void on_entry(struct caller function, const void *called_from)
{
    HEAR();

    if (!heard.actor)
        return;
    smpk_code_note(function.site);
    smpk_actor_enters(heard.actor, function, called_from);
}

static void on_return(void)
{
    HEAR();

    if (heard.actor)
        smpk_actor_leaves(heard.actor);
}

static void on_block(struct caller caller)
{
    if (!smpk_spins_are_watched && !is_checked(CHECK_STACK))
        return;

    HEAR();
    if (heard.actor && is_checked(CHECK_STACK))
        smpk_stack_check(heard.actor, caller);
    if (heard.is_on && smpk_spins_are_watched && !is_inside_kernel_or_library())
        smpk_spins_block(caller);
}

static void note_access(struct actor *actor, const volatile void *address, size_t size,
                        unsigned flags, struct caller caller)
{
    if (!actor || is_inside_kernel_or_library())
        return;
    if (is_checked(NEED_MEMORY))
        smpk_races_access(actor, (uintptr_t)address, size, flags, caller);
    if (smpk_this_run.conflicts)
        smpk_conflicts_note(actor, (uintptr_t)address, flags & ACCESS_WRITE, caller.site);
}

static void on_access(const volatile void *address, size_t size, unsigned flags,
                      struct caller caller)
{
    HEAR();

    if (heard.is_on && smpk_spins_are_watched)
        smpk_spins_access(address, size, flags, caller);
    note_access(heard.actor, address, size, flags, caller);
}

/* The kernel's own calls come masked. A library but C++'s may have locks that we cannot see. */
static void on_range(const volatile void *address, size_t size, unsigned flags,
                     struct caller caller)
{
    const struct hal_context *self = smpk_hal_current;

    if (size && self && !is_inside_kernel_or_library() &&
        (!self->masked || process_self()->critical_depth) &&
        (smpk_code_is_watched(caller.site) || smpk_library_reads_stack((uintptr_t)caller.site)))
        on_access(address, size, flags, caller);
}

static word128 on_atomic(const struct atomic_step *step, struct caller caller)
{
    HEAR();
    bool writes = step->kind == ATOMIC_STORE || step->kind == ATOMIC_UPDATE;
    word128 usual = step->kind == ATOMIC_STORE ? step->wanted : step->found, result = usual;
    struct actor *actor = is_checked(NEED_MEMORY) ? heard.actor : NULL;

    /* The access comes after what it acquires, and before what it releases. */
    if (actor && step->kind != ATOMIC_STORE)
        result = smpk_atomic_read(actor, step);
    if (step->kind != ATOMIC_FENCE)
        note_access(heard.actor, step->address, step->size, ACCESS_ATOMIC | writes, caller);
    if (actor && writes)
        result = smpk_atomic_write(actor, step);
    if (heard.is_on && smpk_spins_are_watched && step->kind != ATOMIC_FENCE)
        smpk_spins_access(
            step->address, step->size,
            ACCESS_ATOMIC | (result != usual || (writes && step->wanted != step->found)), caller);
    return result;
}

static bool swap_fails(void)
{
    HEAR();

    if (!heard.actor || !is_checked(CHECK_SPURIOUS) || smpk_actor_choice(heard.actor, 4))
        return false;
    smpk_spins_end();
    CALL_HOOK(remark, "a spurious failure of a weak compare-and-swap");
    return true;
}

static void on_annotation(enum annotation what, const volatile void *address, size_t size)
{
    HEAR();

    if (heard.is_on)
        smpk_spins_end();
    if (!heard.actor)
        return;
    if (what == SAYS_ACQUIRE)
        smpk_object_acquire(heard.actor, address);
    else if (what == SAYS_RELEASE)
        smpk_object_release(heard.actor, address);
    else if (what == SAYS_IGNORE)
        heard.actor->ignoring++;
    else if (what == SAYS_HEED)
        heard.actor->ignoring -= heard.actor->ignoring > 0;
    else if (what == SAYS_BENIGN)
        smpk_shadow_mark((uintptr_t)address, size, WORD_IS_BENIGN);
    else
        smpk_shadow_forget((uintptr_t)address, size);
}

static void on_allocation(void *block, size_t size, struct caller caller)
{
    HEAR();

    if (!heard.is_on || !is_checked(NEED_MEMORY))
        return;

    struct actor *actor = is_inside_kernel_or_library() ? NULL : heard.actor;
    smpk_heap_allocated(
        &(struct heap_call){actor, actor ? smpk_actor_backtrace_past_library(actor, caller) : 0,
                            (uintptr_t)block, .size = size});
}

static bool keeps(void *block, size_t size, struct caller caller)
{
    HEAR();

    if (heard.is_on)
        smpk_spins_end();
    if (!heard.is_on || !is_checked(NEED_MEMORY))
        return false;
    if (!heard.actor || is_inside_kernel_or_library()) {
        smpk_heap_drop((uintptr_t)block);
        return false;
    }
    return smpk_heap_freed(&(struct heap_call){
        heard.actor, smpk_actor_backtrace_past_library(heard.actor, caller), (uintptr_t)block, size,
        .is_trusted = !smpk_code_is_watched(caller.site)});
}

const struct watcher smpk_check_watcher = {
    on_entry,  on_return,  on_block,      on_access,     on_range,
    on_atomic, swap_fails, on_annotation, on_allocation, keeps,
};
