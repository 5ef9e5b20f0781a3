# tests/kernel/irq runs this.
if(NOT TARGET smpkernel-cmocka)
    return()
endif()

add_executable(test_uart uart.c device.c test_uart.c)
smpk_own_code(test_uart)
target_compile_definitions(test_uart PRIVATE _GNU_SOURCE)
target_link_libraries(test_uart PRIVATE smpkernel::cmocka)
