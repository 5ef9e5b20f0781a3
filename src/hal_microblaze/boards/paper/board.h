/* The system of the paper's Figure 1. docs/porting.md explains each definition. */
#define BOARD_NAME "paper"

/* Table 1. The build sets NUM_CPUS, to 4 by default. */
#define SHARED_MEMORY_BEGIN 0x00000000
#define SHARED_MEMORY_SIZE 0x00200000
#define PRIVATE_MEMORY_BEGIN 0x10000000
#define PRIVATE_MEMORY_SIZE 0x00000400
#define GET_PROCESSOR_ID(VAR) microblaze_bread_datafsl(VAR, 0)
#define HARDWARE_MUTEX_LOCK hw_mutex_lock(0x10010000)
#define HARDWARE_MUTEX_UNLOCK hw_mutex_unlock(0x10010000)

#define HARDWARE_MUTEX_IS_MINE hw_mutex_is_mine(0x10010000)
#define ASM_PROCESSOR_ID(REG) get REG, rfsl0

#define TIMER_BASE 0x41C00000
#define TIMER_HZ 100000000
#define TIMER_IRQ 0
#define UART_BASE 0x40600000
#define INTC_BASE(CPU) 0x41200000 /* each core sees its own */
#define INTC_INPUTS 8
