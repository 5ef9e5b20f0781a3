/* A system as one would build it today. docs/porting.md explains each definition. */
#define BOARD_NAME "axi"

#define SHARED_MEMORY_BEGIN 0x00000000
#define SHARED_MEMORY_SIZE 0x04000000
#define GET_PROCESSOR_ID(VAR) microblaze_read_pvr_user1(VAR)
#define HARDWARE_MUTEX_LOCK hw_mutex_lock(0x10010000)
#define HARDWARE_MUTEX_UNLOCK hw_mutex_unlock(0x10010000)

#define HARDWARE_MUTEX_IS_MINE hw_mutex_is_mine(0x10010000)
#define ASM_PROCESSOR_ID(REG) \
    mfs REG, rpvr0;           \
    andi REG, REG, 0xFF
#define ASM_BARRIER "mbar 1"
#define ASM_IDLE "mbar 16"

#define TIMER_BASE 0x41C00000
#define TIMER_HZ 100000000
#define TIMER_IRQ 0
#define UART_BASE 0x40600000
#define INTC_BASE(CPU) (0x41200000 + 0x10000 * (CPU))
#define INTC_INPUTS 8
#define SOFTWARE_IRQ 8
