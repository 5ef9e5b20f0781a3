/* The driver, unchanged, against the simulated device. */
#include "device.h"
#include "uart.h"
#include "uart_registers.h"

#include <ctype.h>
#include <pthread.h>
#include <smpk/cmocka.h>

static char every_byte[256];

static int open_uart(void **state)
{
    (void)state;
    for (int i = 0; i < 256; i++)
        every_byte[i] = (char)i;
    device_reset();
    return uart_open();
}

static int close_uart(void **state)
{
    (void)state;
    uart_close();
    return 0;
}

static void assert_reads_only(int first, int count)
{
    for (int i = 0; i < count; i++)
        assert_int_equal(uart_read(NULL), first + i);
    assert_int_equal(uart_read(&(struct timespec){0}), -1);
}

static void every_byte_arrives_in_order(void **state)
{
    (void)state;
    for (int first = 0; first < 256; first += 32) {
        device_send(every_byte + first, 32);
        assert_reads_only(first, 32);
    }
    assert_int_equal(uart_losses().overruns + uart_losses().dropped, 0);
}

static void *echo_in_capitals(void *unused)
{
    for (int byte; (byte = uart_read(NULL)) != '\n';)
        uart_write((char[]){(char)toupper(byte)}, 1);
    uart_write(", and more than the FIFO holds", 30);
    return unused;
}

static void the_interrupt_wakes_a_reader(void **state)
{
    pthread_t echo;

    (void)state;
    assert_int_equal(pthread_create(&echo, NULL, echo_in_capitals, NULL), 0);
    device_send("hello\n", 6);
    assert_int_equal(pthread_join(echo, NULL), 0);
    assert_string_equal(device_output(), "HELLO, and more than the FIFO holds");
}

static void the_fifo_keeps_what_it_can_while_the_line_is_disabled(void **state)
{
    (void)state;
    assert_int_equal(smpk_irq_disable(UART_IRQ), 0);
    device_send(every_byte, UART_FIFO_SIZE + 4);
    assert_reads_only(0, 0);
    assert_int_equal(smpk_irq_enable(UART_IRQ), 0);
    assert_reads_only(0, UART_FIFO_SIZE);
    assert_int_equal(uart_losses().overruns, 1);
}

static void bytes_that_nobody_reads_are_counted_as_dropped(void **state)
{
    (void)state;
    device_send(every_byte, UART_BUFFER_SIZE + 10);
    assert_int_equal(uart_losses().dropped, 10);
    assert_reads_only(0, UART_BUFFER_SIZE);
}

#define uart_test(f) smpk_unit_test_setup_teardown(f, open_uart, close_uart)

int main(void)
{
    const struct CMUnitTest tests[] = {
        uart_test(every_byte_arrives_in_order),
        uart_test(the_interrupt_wakes_a_reader),
        uart_test(the_fifo_keeps_what_it_can_while_the_line_is_disabled),
        uart_test(bytes_that_nobody_reads_are_counted_as_dropped),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
