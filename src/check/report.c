#include "report.h"

#include "hal_posix/context/tls.h"
#include "hal_posix/cpu/debugger.h"
#include "hal_posix/linux/symbols.h"
#include "heap.h"
#include "locks.h"

void smpk_report_begin(const char *text)
{
    if (!smpk_hal_has_lock())
        smpk_kernel_lock();
    smpk_print("smpk: %s", text);
}

void smpk_report_end(enum smpk_result result)
{
    smpk_hal_current->may_own_locks = true; /* malloc may have been called by stdio */
    smpk_debugger_stop_at_failure();
    smpk_hal_halt(result, 1);
}

static bool print_symbol(uintptr_t address)
{
    char name[128];
    size_t offset;

    if (!smpk_symbol_anywhere((void *)address, name, sizeof name, &offset))
        return false;
    smpk_print_text(name, SIZE_MAX);
    if (offset)
        smpk_print("+%zu", offset);
    return true;
}

void smpk_report_lock(uintptr_t member)
{
    const struct lock_state *lock = lock_in(member);

    if (!lock->address)
        smpk_print("the critical section");
    else if (!print_symbol((uintptr_t)lock->address))
        smpk_print("lock %u", lock->number);
    if (member & HELD_SHARED)
        smpk_print(" for reading");
}

void smpk_report_backtrace(chain backtrace)
{
    uintptr_t addresses[BACKTRACE_FRAMES];
    size_t count = 0;

    for (; backtrace && count < BACKTRACE_FRAMES; backtrace = smpk_chain_rest(backtrace))
        addresses[count++] = smpk_chain_first(backtrace);
    smpk_print_backtrace(addresses, count);
}

void smpk_report_deed(const struct actor *actor, chain locks, chain backtrace)
{
    if (actor->id)
        smpk_print_who(actor->pid, actor->name, actor->entry);
    else
        smpk_print("an interrupt handler");
    smpk_print(locks ? ", holding " : ", holding no lock");
    for_each_link(at, locks)
    {
        smpk_report_lock(smpk_chain_first(at));
        smpk_print("%s", smpk_chain_rest(at) ? ", " : "");
    }
    smpk_print("\n");
    smpk_report_backtrace(backtrace);
}

void smpk_report_memory(uintptr_t address)
{
    if (print_symbol(address))
        return;
    for_each_process (p) {
        const struct hal_context *context = context_of(p);
        size_t size = 0;
        uintptr_t storage = context->tls ? (uintptr_t)smpk_tls_extent(context->tls, &size) : 0;

        if (address - (uintptr_t)context->stack.lowest < context->stack.size ||
            address - storage < size) {
            smpk_print(address - storage < size ? "a thread-local variable of " : "the stack of ");
            smpk_print_who(p->pid, p->name, (uintptr_t)p->entry);
            return;
        }
    }
    smpk_print(smpk_heap_contains(address) ? "a block of the heap" : "memory with no name");
}
