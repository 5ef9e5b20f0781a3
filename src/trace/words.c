#include "words.h"

#include "hal_posix/linux/calls.h"
#include "hal_posix/linux/symbols.h"
#include "kernel/core/report.h"
#include "out.h"

enum { SYMBOLS_CACHED = 509 }; /* a prime, since objects are aligned */

struct symbol {
    const void *address;
    size_t offset;
    char name[64]; /* empty if there is none */
};

static struct dl_phdr_info program;

static int take_first(struct dl_phdr_info *module, size_t size, void *first)
{
    (void)size;
    *(struct dl_phdr_info *)first = *module;
    return 1;
}

void smpk_words_prepare(void)
{
    dl_iterate_phdr(take_first, &program);
}

/* An object with no symbol goes unnamed: its address would differ from one replay to the next. */
static const struct symbol *symbol_at(const void *address)
{
    static struct symbol cache[SYMBOLS_CACHED];
    struct symbol *symbol = &cache[(uintptr_t)address % SYMBOLS_CACHED];

    if (!smpk_module_contains(&program, address))
        return NULL;
    if (symbol->address != address) {
        *symbol = (struct symbol){.address = address};
        smpk_symbol_at(address, symbol->name, sizeof symbol->name, &symbol->offset);
    }
    return symbol->name[0] ? symbol : NULL;
}

static const char *name_of(const struct actor *thread)
{
    if (thread->name[0])
        return thread->name;

    const struct symbol *entry = symbol_at(thread->entry);
    return entry ? entry->name : "thread";
}

const char *smpk_words_kind(const struct event *event)
{
    static const char *const kinds[] = {
        [EVENT_CREATE] = "create",   [EVENT_RENAME] = "rename", [EVENT_SWITCH] = "switch",
        [EVENT_WAIT] = "wait",       [EVENT_WAKE] = "wake",     [EVENT_IRQ_BEGIN] = "irq",
        [EVENT_IRQ_END] = "irq-end", [EVENT_TICK] = "tick",     [EVENT_MARK] = "mark",
        [EVENT_STOP] = "stop",
    };

    return kinds[event->kind];
}

const char *smpk_words_reason(const struct event *event)
{
    static const char *const reasons[] = {
        [SWITCH_PREEMPTED] = "preempted", [SWITCH_SLICE_ENDED] = "slice ended",
        [SWITCH_YIELDED] = "yielded",     [SWITCH_BLOCKED] = "blocked",
        [SWITCH_EXITED] = "exited",
    };

    return event->thread.serial ? reasons[event->detail] : "work arrived";
}

static const char *outcome(const struct event *stop)
{
    static const char *const results[] = {
        [SMPK_OK] = "finished",   [SMPK_DEADLOCK] = "deadlock", [SMPK_TIMEOUT] = "timeout",
        [SMPK_FAILED] = "failed", [SMPK_INVALID] = "invalid",
    };

    return results[stop->detail];
}

struct time_unit smpk_words_unit(int64_t ns)
{
    static const struct time_unit units[] = {
        {NS_PER_SECOND, "s"}, {NS_PER_MS, "ms"}, {NS_PER_US, "\xC2\xB5s"}, {1, "ns"}};
    const struct time_unit *unit = units;

    while (unit->ns > ns && unit->ns > 1)
        unit++;
    return *unit;
}

void smpk_say_duration(int64_t ns)
{
    struct time_unit unit = smpk_words_unit(ns);

    smpk_out("%ld", ns / unit.ns);
    if (unit.ns > 1 && ns / unit.ns < 100)
        smpk_out(".%ld", ns % unit.ns * 10 / unit.ns);
    smpk_out(" %s", unit.name);
}

int smpk_words_label_length(const struct actor *thread)
{
    int length = smpk_out_length(name_of(thread));

    if (thread->name[0])
        return length;
    for (int pid = thread->pid; pid > 9; pid /= 10)
        length++;
    return length + (int)sizeof "[0]" - 1;
}

void smpk_say_thread(const struct actor *thread)
{
    if (thread->serial)
        smpk_out("%s[%d]", name_of(thread), thread->pid);
    else
        smpk_out("idle");
}

void smpk_say_label(const struct actor *thread)
{
    if (thread->name[0])
        smpk_out("%s", thread->name);
    else
        smpk_say_thread(thread);
}

void smpk_say_object(const struct event *wait)
{
    bool is_in_host = wait_is_in_host((enum wait_kind)wait->detail);
    const struct symbol *symbol = is_in_host ? NULL : symbol_at(wait->object);

    smpk_out("%s", smpk_wait_kind_name((enum wait_kind)wait->detail));
    if (symbol || (is_in_host && wait->object))
        smpk_out(" %s", symbol ? symbol->name : (const char *)wait->object);
    if (symbol && symbol->offset)
        smpk_out("+%ld", (long)symbol->offset);
    if (has_other(wait)) {
        smpk_out("%s", wait->detail == WAIT_JOIN ? " of " : ", held by ");
        smpk_say_thread(&wait->other);
    }
}

/* Who did it: not the thread that a handler or the clock happened to interrupt. */
static void say_agent(const struct event *event, const struct actor *running)
{
    if (is_timeout(event))
        smpk_out("the clock");
    else if (event->irq != NO_IRQ)
        smpk_out("irq %d", event->irq);
    else if (event->cpu == NO_CPU)
        smpk_out("the host");
    else
        smpk_say_thread(running);
}

void smpk_say_event(const struct event *event)
{
    if (event->kind == EVENT_STOP) {
        smpk_out("%s", outcome(event));
        return;
    }
    if (event->kind == EVENT_MARK) {
        say_agent(event, &event->thread);
        smpk_out(": %s", event->text);
        return;
    }
    if (event->kind == EVENT_IRQ_BEGIN || event->kind == EVENT_IRQ_END)
        smpk_out("%d over ", event->detail);
    smpk_say_thread(&event->thread);

    if (event->kind == EVENT_SWITCH) {
        smpk_out("%s", " -> ");
        smpk_say_thread(&event->other);
        smpk_out(" (%s)", smpk_words_reason(event));
    } else if (event->kind == EVENT_WAIT) {
        smpk_out(" on ");
        smpk_say_object(event);
    } else if (event->kind == EVENT_CREATE || event->kind == EVENT_WAKE) {
        smpk_out(" by ");
        say_agent(event, &event->other);
        if (event->detail == ECANCELED)
            smpk_out(" (cancelled)");
        else if (event->detail == EINTR)
            smpk_out(" (signalled)");
    }
}

void smpk_say_summary(const struct recording *recording)
{
    const struct smpk_config *config = &recording->config;
    const char *ending = "cut short";

    for (size_t i = 0; i < recording->count; i++)
        if (event_at(recording, i)->kind == EVENT_STOP)
            ending = outcome(event_at(recording, i));

    smpk_out("%d CPU%s, ", (int)config->cpus, config->cpus == 1 ? "" : "s");
    if (config->mode == SMPK_MODE_SEEDED)
        smpk_out("seed %lu", config->seed);
    else
        smpk_out("parallel");
    smpk_out(", %s: %ld events", ending, (long)recording->count);
    if (recording->dropped)
        smpk_out(", %lu earlier ones dropped", recording->dropped);
}
