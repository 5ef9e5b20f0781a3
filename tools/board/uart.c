/*
 * AMD's UART Lite. The receive FIFO is only a count: a byte stays in stdin until the firmware
 * reads it, so neither an overrun, a reset nor the end of the run can lose one.
 */
#include "console.h"
#include "machine.h"

enum { RX = 0x0, TX = 0x4, STATUS = 0x8, CONTROL = 0xC };
enum { RX_DATA = 0x01, RX_FULL = 0x02, TX_EMPTY = 0x04, TX_FULL = 0x08, INTERRUPTS_ON = 0x10 };
enum { RESET_TX = 0x01, RESET_RX = 0x02 };

#define FIFO_SIZE 16
#define TX_CYCLES 100u      /* for each byte */
#define RX_CYCLES 1000u     /* for each byte */
#define POLL_CYCLES 100000u /* between looks at an input that had nothing */
#define POLL_MS 1           /* the same, in real time */
#define POLLS_OF_A_READER 8

void uart_reset(struct uart *uart)
{
    *uart = (struct uart){.receive_at = RX_CYCLES, .drained_at = NEVER};
}

static void interrupt(const struct uart *uart, struct machine *machine)
{
    if (uart->interrupt_enabled)
        intc_pulse(machine, INPUT_UART);
}

/* A writer reads the status too, but then it writes. */
static bool firmware_wants_input(const struct uart *uart)
{
    return !uart->received && (uart->interrupt_enabled || uart->empty_polls >= POLLS_OF_A_READER);
}

static bool byte_arrives(struct uart *uart, struct machine *machine)
{
    if (uart->input_ended || uart->received == FIFO_SIZE)
        return false;

    /* Slow down to real time for a reader, or its timeouts would pass before anyone could type. */
    bool patient = firmware_wants_input(uart);
    int waiting = console_waiting(patient ? POLL_MS : 0);
    if (waiting == 0 && patient && !machine->settings.max_cycles_given && console_is_terminal())
        machine->settings.max_cycles += POLL_CYCLES;
    uart->input_ended = waiting == CONSOLE_ENDED;
    return waiting > (int)uart->received;
}

void uart_update(struct uart *uart, struct machine *machine)
{
    if (machine->now >= uart->drained_at) {
        uart->drained_at = NEVER;
        interrupt(uart, machine);
    }
    if (machine->now < uart->receive_at)
        return;

    /*
     * This goes on after the input has ended. Events cut rounds short, so a seed would otherwise
     * interleave one way at a terminal and another way in a script.
     */
    console_flush();
    bool arrived = byte_arrives(uart, machine);
    uart->receive_at = machine->now + (arrived ? RX_CYCLES : POLL_CYCLES);
    if (arrived && uart->received++ == 0)
        interrupt(uart, machine);
}

uint64_t uart_next_event(const struct uart *uart)
{
    return earlier(uart->receive_at, uart->drained_at);
}

bool uart_may_interrupt(const struct uart *uart)
{
    return uart->interrupt_enabled &&
           (uart->drained_at != NEVER || (!uart->received && !uart->input_ended));
}

static bool tx_is_full(const struct uart *uart, uint64_t now)
{
    return uart->drained_at != NEVER && uart->drained_at - now > (FIFO_SIZE - 1ull) * TX_CYCLES;
}

static uint32_t read_status(struct uart *uart, uint64_t now)
{
    uint32_t status = (uart->received ? RX_DATA : 0) | (uart->received == FIFO_SIZE ? RX_FULL : 0) |
                      (uart->drained_at == NEVER ? TX_EMPTY : 0) |
                      (tx_is_full(uart, now) ? TX_FULL : 0);
    if (status == TX_EMPTY && uart->empty_polls < POLLS_OF_A_READER)
        uart->empty_polls++;
    return status | (uart->interrupt_enabled ? INTERRUPTS_ON : 0);
}

/* The sender, held back while there was no room, goes on. */
static void resume_input(struct uart *uart, uint64_t now)
{
    uart->receive_at = earlier(uart->receive_at, now + RX_CYCLES);
    uart->empty_polls = 0;
}

static uint8_t receive(struct uart *uart, struct core *core)
{
    if (!uart->received)
        report_fault(core, "read from the UART Lite's empty receive FIFO");
    uart->received--;
    resume_input(uart, core->machine->now);
    return console_read();
}

static void transmit(struct uart *uart, struct core *core, uint8_t byte)
{
    uint64_t now = core->machine->now;
    if (tx_is_full(uart, now))
        report_fault(core, "write to the UART Lite's full transmit FIFO");
    uart->drained_at = (uart->drained_at == NEVER ? now : uart->drained_at) + TX_CYCLES;
    uart->empty_polls = 0;
    console_write(byte);
}

static void control(struct uart *uart, struct machine *machine, uint32_t value)
{
    if (value & RESET_TX)
        uart->drained_at = NEVER;
    if (value & RESET_RX && uart->received) {
        uart->received = 0;
        resume_input(uart, machine->now);
    }

    /* A file's bytes are there from reset. Announce them, as if they had been typed just now. */
    bool was_enabled = uart->interrupt_enabled;
    uart->interrupt_enabled = value & INTERRUPTS_ON;
    if (!was_enabled && uart->received)
        interrupt(uart, machine);
}

bool uart_access(struct uart *uart, struct access *access)
{
    struct machine *machine = access->core->machine;
    if (!access->write && access->offset == STATUS)
        access->value = read_status(uart, machine->now);
    else if (!access->write && access->offset == RX)
        access->value = receive(uart, access->core);
    else if (access->write && access->offset == TX)
        transmit(uart, access->core, (uint8_t)access->value);
    else if (access->write && access->offset == CONTROL)
        control(uart, machine, access->value);
    else
        return false;
    machine_plan_events(machine);
    return true;
}
