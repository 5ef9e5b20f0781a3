set(BOARD_FLAGS -mlittle-endian -mcpu=v9.6 -mxl-barrel-shift -mxl-pattern-compare -mno-xl-soft-mul
    -mxl-multiply-high -mno-xl-soft-div)
set(BOARD_MAX_CPUS 8)
set(BOARD_NUM_CPUS 4)
set(BOARD_MAX_PROCS 64)
set(BOARD_STACK_SIZE 16384)
set(BOARD_TICK_US 1000)
