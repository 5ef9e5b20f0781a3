/* Device interrupts, from the serial port and from the simulated boards' spare timer. */
#include "drivers/uart.h"
#include "kernel/hal.h"
#include "spare_timer.h"

#include <stdio.h>

enum { UART_IRQ = 3 };

static sem_t handled;
static volatile unsigned calls, handler_cpu;

static bool timer_has_expired(void)
{
    return DEVICE_REGISTER(SPARE_TIMER, TIMER_CONTROL) & TIMER_EXPIRED;
}

static void fire_timer_once(void)
{
    start_timer_once(100);
    while (!calls && !timer_has_expired())
        continue;
}

/* A CPU that a line moves to may have an old edge latched, so the device has the last word. */
static void on_timer(void *semaphore)
{
    if (!timer_has_expired())
        return;
    calls++;
    stop_timer();
    handler_cpu = smpk_cpu_id();
    errno = EDOM;
    sem_post(semaphore);
}

static void expect_one_call(void)
{
    assert_ok(sem_wait(&handled));
    usleep(2 * SMPK_TICK_US);
    assert_int_equal(calls, 1);
    calls = 0;
}

static int set_up(void **state)
{
    (void)state;
    calls = 0;
    return sem_init(&handled, 0, 0);
}

static int tear_down(void **state)
{
    assert_ok(smpk_irq_attach(SPARE_TIMER_IRQ, NULL, NULL));
    assert_ok(smpk_irq_route(SPARE_TIMER_IRQ, UINT32_MAX));
    assert_ok(smpk_irq_attach(UART_IRQ, NULL, NULL));
    return use_all_cpus(state);
}

static void a_line_is_served_once_on_the_cpu_that_it_is_routed_to(void **state)
{
    (void)state;
    need_spare_timer();
    pin_to(0);
    assert_ok(smpk_irq_attach(SPARE_TIMER_IRQ, on_timer, &handled));
    for (int cpu = 0; cpu < cpu_count(); cpu++) {
        assert_ok(smpk_irq_route(SPARE_TIMER_IRQ, UINT32_MAX << cpu));
        errno = 0;
        fire_timer_once();
        expect_one_call();
        assert_int_equal(handler_cpu, cpu);
        assert_int_equal(errno, 0);
    }
}

static void a_disabled_line_is_held(void **state)
{
    (void)state;
    need_spare_timer();
    assert_ok(smpk_irq_attach(SPARE_TIMER_IRQ, on_timer, &handled));
    assert_ok(smpk_irq_disable(SPARE_TIMER_IRQ));
    fire_timer_once();
    usleep(2 * SMPK_TICK_US);
    assert_int_equal(calls, 0);
    assert_ok(smpk_irq_enable(SPARE_TIMER_IRQ));
    expect_one_call();
}

static volatile unsigned shared_count;

static void count_and_go_on(void *unused)
{
    (void)unused;
    timer_acknowledge(SPARE_TIMER);
    calls++;
    shared_count++;
}

static void a_critical_section_keeps_out_another_cpus_handler(void **state)
{
    unsigned own = 0;

    (void)state;
    need_spare_timer();
    pin_to(cpu_count() - 1);
    assert_ok(smpk_irq_attach(SPARE_TIMER_IRQ, count_and_go_on, NULL));
    timer_start_periodic(SPARE_TIMER, 9973);
    for (; calls < 200; own++) {
        smpk_critical_enter();
        unsigned before = shared_count;
        for (volatile int delay = 0; delay < 20; delay++)
            continue;
        shared_count = before + 1;
        smpk_critical_leave();
    }
    assert_ok(smpk_irq_disable(SPARE_TIMER_IRQ));
    stop_timer();
    assert_int_equal(shared_count, own + calls);
}

static char line[64];

static void on_serial(void *unused)
{
    (void)unused;
    while (uart_can_read(UART_BASE)) {
        line[calls] = (char)uart_read(UART_BASE);
        if (line[calls++] == '\n') {
            printf("the handler got %u bytes\n", calls);
            sem_post(&handled);
        }
    }
}

static void a_handler_reads_the_serial_port_and_may_print(void **state)
{
    (void)state;
    flockfile(stdout);
    assert_ok(smpk_irq_attach(UART_IRQ, on_serial, NULL));
    DEVICE_REGISTER(UART_BASE, UART_CONTROL) = UART_INTERRUPTS;
    assert_ok(sem_wait(&handled));
    funlockfile(stdout);
    assert_string_equal(line, "more bytes than the FIFO holds\n");
}

static void the_kernels_lines_and_missing_ones_are_refused(void **state)
{
    (void)state;
    assert_int_equal(smpk_irq_attach(TIMER_IRQ, on_timer, NULL), EBUSY);
    assert_int_equal(smpk_irq_attach(INTC_INPUTS + 1, on_timer, NULL), EINVAL);
}

#define irq_test(f) smpk_unit_test_setup_teardown(f, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        irq_test(a_line_is_served_once_on_the_cpu_that_it_is_routed_to),
        irq_test(a_disabled_line_is_held),
        irq_test(a_critical_section_keeps_out_another_cpus_handler),
        irq_test(a_handler_reads_the_serial_port_and_may_print),
        irq_test(the_kernels_lines_and_missing_ones_are_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
