set(BOARD_FLAGS -mbig-endian) # and no optional unit
set(BOARD_MAX_CPUS 8)
set(BOARD_NUM_CPUS 4)
set(BOARD_MAX_PROCS 16)
set(BOARD_STACK_SIZE 4096)
set(BOARD_TICK_US 10000)
