/* The peripherals. Each sees word accesses only, at `offset` from its base. */
#ifndef DEVICES_H
#define DEVICES_H

#include "board.h"

#define NEVER UINT64_MAX

struct core;
struct machine;

/* An access returns false if the device has no such register, or none for that direction. */
struct access {
    struct core *core;
    uint32_t offset;
    bool write;
    uint32_t value;
};

struct intc {
    uint32_t isr, ier, mer;
    bool output;
};

bool intc_access(struct core *owner, struct access *access);
/* An edge on an input, which is wired to every core's controller. */
void intc_pulse(struct machine *machine, enum input input);
/* Whether an edge on that input would raise the output. */
bool intc_listens(const struct intc *intc, enum input input);

struct mutex {
    uint32_t lock, user;
    /* For the statistics only. */
    unsigned taken_by;
    unsigned waiters; /* a bit for each core */
    uint64_t waiting_since[MAX_CORES];
};

bool mutex_access(struct mutex mutexes[NUM_MUTEXES], struct access *access);

struct counter {
    uint32_t tcsr, tlr, count;
    bool rolled_over; /* the next cycle reloads */
};

struct timer {
    struct counter counters[2];
    uint64_t updated;
    enum input input;
    bool output;
};

bool timer_access(struct timer *timer, struct access *access);
void timer_update(struct timer *timer, struct machine *machine);
/* The cycle of the next edge on the interrupt line. */
uint64_t timer_next_event(const struct timer *timer);

struct uart {
    bool interrupt_enabled;
    unsigned received;    /* bytes in the receive FIFO */
    unsigned empty_polls; /* status reads in a row that had no work to do */
    uint64_t receive_at;  /* when the next byte may arrive */
    uint64_t drained_at;  /* when the transmit FIFO empties, or NEVER if it is empty */
    bool input_ended;
};

void uart_reset(struct uart *uart);
bool uart_access(struct uart *uart, struct access *access);
void uart_update(struct uart *uart, struct machine *machine);
uint64_t uart_next_event(const struct uart *uart);
/* Whether an interrupt can still come with no core's help. */
bool uart_may_interrupt(const struct uart *uart);

#endif
