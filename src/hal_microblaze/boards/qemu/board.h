/* QEMU's petalogix-s3adsp1800. docs/porting.md explains each definition. */
#define BOARD_NAME "qemu"

#define SHARED_MEMORY_BEGIN 0x90000000
#define SHARED_MEMORY_SIZE 0x08000000

/* One core, so masking interrupts is lock enough. */
#define GET_PROCESSOR_ID(VAR) ((VAR) = 0)
#define HARDWARE_MUTEX_LOCK (void)0
#define HARDWARE_MUTEX_UNLOCK (void)0

#define HARDWARE_MUTEX_IS_MINE 0
#define ASM_PROCESSOR_ID(REG) addk REG, r0, r0
#define ASM_IDLE "mbar 16"

#define TIMER_BASE 0x83C00000
#define TIMER_HZ 62000000
#define TIMER_IRQ 0
#define UART_BASE 0x84000000
#define INTC_BASE(CPU) 0x81800000
#define INTC_INPUTS 4
#define INTC_LEVEL_INPUTS 0x1

/* QEMU has no device that ends it. */
#define PRINT_EXIT_STATUS 1
