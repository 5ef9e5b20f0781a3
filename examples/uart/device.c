/*
 * The device's clock is an interrupt line of its own, raised once per byte time. So it needs no
 * host thread, it works under a seed, and the critical section guards its state.
 */
#include "device.h"

#include "uart_registers.h"

#include <semaphore.h>
#include <smpk/smpk.h>
#include <string.h>
#include <unistd.h>

enum { CLOCK_IRQ = 31, BYTE_NS = 86806 };

static struct device {
    bool interrupts_on, overrun, clock_runs;
    const char *wire; /* bytes yet to arrive */
    size_t on_wire;
    unsigned char fifo[UART_FIFO_SIZE];
    size_t in_fifo;
    char output[1024];
    size_t written, gone_out;
} device;

static sem_t all_arrived;

static void keep_clock_running(void)
{
    if (!device.clock_runs && (device.on_wire || device.gone_out < device.written))
        device.clock_runs = smpk_irq_raise_after(CLOCK_IRQ, BYTE_NS) == 0;
}

static void receive(unsigned char byte)
{
    if (device.in_fifo == UART_FIFO_SIZE)
        device.overrun = true;
    else
        device.fifo[device.in_fifo++] = byte;

    /* As the real one does, it interrupts only when the FIFO stops being empty. */
    if (device.in_fifo == 1 && device.interrupts_on)
        smpk_irq_raise(UART_IRQ);
}

static void on_clock(void *unused)
{
    (void)unused;
    if (device.on_wire) {
        receive((unsigned char)*device.wire++);
        if (--device.on_wire == 0)
            sem_post(&all_arrived);
    }
    device.gone_out += device.gone_out < device.written;
    device.clock_runs = false;
    keep_clock_running();
}

static bool tx_is_full(void)
{
    return device.written - device.gone_out == UART_FIFO_SIZE;
}

uint32_t uart_register_read(enum uart_register which)
{
    uint32_t value = 0;

    smpk_critical_enter();
    if (which == UART_STATUS) {
        value = (device.in_fifo ? UART_STATUS_RX_VALID : 0) |
                (tx_is_full() ? UART_STATUS_TX_FULL : 0) |
                (device.overrun ? UART_STATUS_OVERRUN : 0);
        device.overrun = false;
    } else if (which == UART_RX && device.in_fifo) {
        value = device.fifo[0];
        memmove(device.fifo, device.fifo + 1, --device.in_fifo);
    } else {
        smpk_fail("the UART has nothing to read in register %#x", which);
    }
    smpk_critical_leave();
    return value;
}

void uart_register_write(enum uart_register which, uint32_t value)
{
    smpk_critical_enter();
    if (which == UART_CONTROL)
        device.interrupts_on = value & UART_CONTROL_INTERRUPTS;
    else if (which == UART_TX && !tx_is_full() && device.written < sizeof device.output - 1)
        device.output[device.written++] = (char)value;
    else
        smpk_fail("the UART has no room for a write to register %#x", which);
    keep_clock_running();
    smpk_critical_leave();
}

void device_reset(void)
{
    device = (struct device){0};
    sem_init(&all_arrived, 0, 0);
    smpk_irq_attach(CLOCK_IRQ, on_clock, NULL);
}

void device_send(const char *bytes, size_t size)
{
    smpk_critical_enter();
    device.wire = bytes;
    device.on_wire = size;
    keep_clock_running();
    smpk_critical_leave();
    if (size)
        sem_wait(&all_arrived);
}

const char *device_output(void)
{
    for (;; usleep(BYTE_NS / 1000)) {
        smpk_critical_enter();
        bool all_gone = device.gone_out == device.written;
        smpk_critical_leave();
        if (all_gone)
            return device.output;
    }
}
