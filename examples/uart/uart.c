#include "uart.h"

#include "uart_registers.h"

#include <errno.h>
#include <semaphore.h>
#include <smpk/smpk.h>

/* Shared with the handler, so threads touch it only in a critical section. */
static struct received {
    unsigned char bytes[UART_BUFFER_SIZE];
    unsigned first, count;
    struct uart_losses losses;
} received;

static sem_t unread; /* a unit for each byte that no reader has claimed */

static uint32_t read_status(void)
{
    uint32_t status = uart_register_read(UART_STATUS);

    if (status & UART_STATUS_OVERRUN)
        received.losses.overruns++;
    return status;
}

/* One interrupt may stand for several bytes, so empty the FIFO. */
static void on_receive(void *unused)
{
    (void)unused;
    while (read_status() & UART_STATUS_RX_VALID) {
        unsigned char byte = (unsigned char)uart_register_read(UART_RX);

        if (received.count == UART_BUFFER_SIZE) {
            received.losses.dropped++;
        } else {
            received.bytes[(received.first + received.count++) % UART_BUFFER_SIZE] = byte;
            sem_post(&unread);
        }
    }
}

int uart_open(void)
{
    received = (struct received){0};

    int error = sem_init(&unread, 0, 0) ? errno : smpk_irq_attach(UART_IRQ, on_receive, NULL);
    if (!error)
        uart_register_write(UART_CONTROL, UART_CONTROL_INTERRUPTS);
    return error;
}

void uart_close(void)
{
    uart_register_write(UART_CONTROL, 0);

    /* When this returns the handler is running on no CPU, so its semaphore may go. */
    smpk_irq_attach(UART_IRQ, NULL, NULL);
    sem_destroy(&unread);
}

int uart_read(const struct timespec *until)
{
    if (until ? sem_clockwait(&unread, CLOCK_MONOTONIC, until) : sem_wait(&unread))
        return -1;

    smpk_critical_enter();
    int byte = received.bytes[received.first];
    received.first = (received.first + 1) % UART_BUFFER_SIZE;
    received.count--;
    smpk_critical_leave();
    return byte;
}

static bool try_to_send(char byte)
{
    smpk_critical_enter();
    bool has_room = !(read_status() & UART_STATUS_TX_FULL);
    if (has_room)
        uart_register_write(UART_TX, (unsigned char)byte);
    smpk_critical_leave();
    return has_room;
}

void uart_write(const char *text, size_t size)
{
    for (size_t i = 0; i < size; i++)
        while (!try_to_send(text[i]))
            sched_yield();
}

struct uart_losses uart_losses(void)
{
    smpk_critical_enter();
    struct uart_losses losses = received.losses;
    smpk_critical_leave();
    return losses;
}
