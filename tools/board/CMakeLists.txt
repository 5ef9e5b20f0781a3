# smpk-board, the simulator of the paper and axi boards. It needs only libc.
include(GNUInstallDirs)

add_executable(smpk-board
    board.c bus.c console.c core.c decode.c firmware.c intc.c loader.c machine.c main.c mutex.c
    report.c timer.c uart.c)
set_target_properties(smpk-board PROPERTIES C_STANDARD 11 C_STANDARD_REQUIRED ON C_EXTENSIONS ON)
target_compile_options(smpk-board PRIVATE -Wall -Wextra)

install(TARGETS smpk-board RUNTIME DESTINATION ${CMAKE_INSTALL_BINDIR})
