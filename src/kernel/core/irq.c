/*
 * Device interrupts and the critical section. Handlers run inside that section, so they never run
 * beside one another or beside a thread that is in it, on any CPU.
 */
#include "irq.h"

#include "report.h"
#include "scheduler.h"

enum { IRQ_LINES = 32 };

/* Changed in the critical section, and locked. */
static struct line {
    void (*handler)(void *);
    void *arg;
    uint32_t barred_cpus; /* zeroed, the line may go to any */
    bool enabled;
} lines[IRQ_LINES];

static unsigned long section_taken;
static bool holder_was_masked;

void smpk_irq_clear(void)
{
    for (int irq = 0; irq < IRQ_LINES; irq++)
        lines[irq] = (struct line){0};
    section_taken = 0;
}

void smpk_critical_enter(void)
{
    kernel_checkpoint();

    bool was_masked = smpk_hal_mask();
    if (process_self()->critical_depth++)
        return;
    while (!smpk_hal_cas(&section_taken, 0, 1))
        smpk_hal_relax();
    holder_was_masked = was_masked;
    if (!was_masked)
        check_event(EVENT_SECTION_ENTER, process_self(), NULL, 0);
}

void smpk_critical_leave(void)
{
    struct process_struct *self = process_self();

    if (self->critical_depth <= self->in_handler)
        smpk_report_failure(kernel_lock(), "misuse: smpk_critical_leave with no section entered");
    if (--self->critical_depth)
        return;

    bool was_masked = holder_was_masked;
    if (!was_masked)
        check_event(EVENT_SECTION_LEAVE, self, NULL, 0);
    smpk_hal_cas(&section_taken, 1, 0);

    /* Leave as any call does, to make the switch that a wake-up in the section put off. */
    kernel_lock()->was_masked = was_masked;
    smpk_kernel_leave(self, 0);
}

void smpk_irq_serve(void)
{
    struct process_struct *self = process_self();

    KERNEL_ASSERT(smpk_hal_is_masked() && !self->critical_depth);
    smpk_critical_enter();
    for (int irq; (irq = smpk_hal_irq_claim()) >= 0;) {
        kernel_lock();
        kernel_event(EVENT_IRQ_BEGIN, self, NULL, (uintptr_t)irq);
        smpk_kernel_leave(self, 0);

        self->in_handler = true;
        lines[irq].handler(lines[irq].arg);
        self->in_handler = false;

        kernel_lock();
        if (self->critical_depth != 1)
            smpk_report_failure(self, "misuse: a handler returned inside a critical section");
        kernel_event(EVENT_IRQ_END, self, NULL, (uintptr_t)irq);
        smpk_kernel_leave(self, 0);
    }
    smpk_critical_leave();
}

/* Entering the section means that, on return, the line's old handler is running nowhere else. */
static struct line begin_change(unsigned irq)
{
    smpk_critical_enter();
    return lines[irq];
}

static int commit_change(unsigned irq, struct line line)
{
    struct process_struct *self = kernel_lock();
    int error = smpk_hal_irq_route(irq, line.enabled && line.handler ? ~line.barred_cpus : 0);

    if (!error)
        lines[irq] = line;
    smpk_kernel_leave(self, 0);
    smpk_critical_leave();
    return error;
}

int smpk_irq_attach(unsigned irq, void (*handler)(void *), void *arg)
{
    if (irq >= IRQ_LINES)
        return EINVAL;

    struct line line = begin_change(irq);
    line.handler = handler;
    line.arg = arg;
    line.enabled = handler != NULL;
    return commit_change(irq, line);
}

static int set_enabled(unsigned irq, bool enabled)
{
    if (irq >= IRQ_LINES)
        return EINVAL;

    struct line line = begin_change(irq);
    line.enabled = enabled;
    return commit_change(irq, line);
}

int smpk_irq_enable(unsigned irq)
{
    return set_enabled(irq, true);
}

int smpk_irq_disable(unsigned irq)
{
    return set_enabled(irq, false);
}

int smpk_irq_route(unsigned irq, uint32_t cpu_mask)
{
    if (irq >= IRQ_LINES || !(cpu_mask & smpk_cpu_mask()))
        return EINVAL;

    struct line line = begin_change(irq);
    line.barred_cpus = ~cpu_mask;
    return commit_change(irq, line);
}
