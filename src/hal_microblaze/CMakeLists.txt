set(SMPK_BOARD paper CACHE STRING "paper, axi, qemu, or the path of a board folder")
option(SMPK_ALLOW_UNLOCKED_LIBC "Accept a newlib whose stdio and errno are not thread-safe" OFF)

set(board ${CMAKE_CURRENT_SOURCE_DIR}/boards/${SMPK_BOARD})
if(SMPK_BOARD MATCHES "/" OR NOT EXISTS ${board})
    cmake_path(ABSOLUTE_PATH SMPK_BOARD BASE_DIRECTORY ${CMAKE_SOURCE_DIR} OUTPUT_VARIABLE board)
endif()
if(NOT EXISTS ${board}/board.h OR NOT EXISTS ${board}/board.cmake)
    message(FATAL_ERROR "SMPK_BOARD is \"${SMPK_BOARD}\". It must be paper, axi, qemu, or the path "
                        "of a folder that holds board.h and board.cmake: see docs/porting.md.")
endif()
include(${board}/board.cmake)

# Left empty, a setting follows the board, also when SMPK_BOARD changes.
set(SMPK_NUM_CPUS "" CACHE STRING "Cores to run on")
set(SMPK_MAX_PROCS "" CACHE STRING "Entries in the process table")
set(SMPK_STACK_SIZE "" CACHE STRING "A thread's default stack size, in bytes")
set(SMPK_TICK_US "" CACHE STRING "The tick, in microseconds")

function(smpk_setting name least most)
    set(value "${SMPK_${name}}")
    if(value STREQUAL "")
        set(value "${BOARD_${name}}")
    endif()
    if(NOT value MATCHES "^[1-9][0-9]*$" OR value LESS least OR value GREATER most)
        message(FATAL_ERROR "SMPK_${name} is \"${value}\". On the board ${SMPK_BOARD} it must be a "
                            "number from ${least} to ${most}.")
    endif()
    set(settings ${settings} -DSMPK_${name}=${value} PARENT_SCOPE)
endfunction()
smpk_setting(NUM_CPUS 1 ${BOARD_MAX_CPUS})
smpk_setting(MAX_PROCS 1 32766)
smpk_setting(STACK_SIZE 200 1073741824)
smpk_setting(TICK_US 1 1000000)

include(CheckCSourceCompiles)
check_c_source_compiles("
    #include <sys/reent.h>
    #if !defined _RETARGETABLE_LOCKING || !defined __DYNAMIC_REENT__ \\
        || !defined _REENT_GLOBAL_STDIO_STREAMS
    #error
    #endif
    int main(void) { return 0; }" SMPK_LIBC_HAS_HOOKS)
if(NOT SMPK_LIBC_HAS_HOOKS AND NOT SMPK_ALLOW_UNLOCKED_LIBC)
    message(FATAL_ERROR
        "The newlib of ${CMAKE_C_COMPILER} lacks lock hooks (_RETARGETABLE_LOCKING, with "
        "__DYNAMIC_REENT__ and _REENT_GLOBAL_STDIO_STREAMS), so stdio and errno would not be safe "
        "from several threads. Take it off PATH and run `make toolchain`, or accept that with "
        "-DSMPK_ALLOW_UNLOCKED_LIBC=ON, which keeps only the heap safe.")
endif()

# lwx and swx are not atomic across cores: see bare_metal/atomic.c.
set(compile_flags ${BOARD_FLAGS} -ffunction-sections -fdata-sections -fno-inline-atomics
    --include=smpk_atomics.h)
set(link_flags ${BOARD_FLAGS} -nostartfiles -Tsmpkernel.ld -Wl,--gc-sections)
execute_process(COMMAND ${CMAKE_LINKER} --help OUTPUT_VARIABLE linker_help)
if(linker_help MATCHES "no-warn-rwx-segments")
    list(APPEND link_flags -Wl,--no-warn-rwx-segments)
endif()
if(CMAKE_C_COMPILER MATCHES "mb-gcc")
    list(APPEND link_flags -Wl,--no-relax) # it may have the faults that docs/toolchain.md lists
endif()

target_include_directories(smpk_internal INTERFACE
    ${CMAKE_CURRENT_SOURCE_DIR} ${board} ${PROJECT_SOURCE_DIR}/include/smpk/newlib)
target_compile_definitions(smpk_internal INTERFACE ${settings})
# With no barrel shifter, making a number of a condition takes 31 shifts, and a branch is one.
target_compile_options(smpk_internal INTERFACE ${compile_flags}
                       --param=logical-op-non-short-circuit=0)

set(script ${PROJECT_BINARY_DIR}/lib/smpkernel.ld)
add_custom_command(OUTPUT ${script}
    COMMAND ${CMAKE_C_COMPILER} -E -P -undef -x assembler-with-cpp -I${board} ${settings}
            ${CMAKE_CURRENT_SOURCE_DIR}/firmware.ld.in -o ${script}
    DEPENDS firmware.ld.in layout.h ${board}/board.h)
add_custom_target(smpkernel-script DEPENDS ${script})
add_dependencies(smpkernel smpkernel-script)
target_link_directories(smpkernel INTERFACE
    $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/lib> $<INSTALL_INTERFACE:lib>)
set_property(TARGET smpkernel PROPERTY INTERFACE_LINK_DEPENDS $<BUILD_INTERFACE:${script}>)
if(PROJECT_IS_TOP_LEVEL)
    install(FILES ${script} DESTINATION lib)
endif()

target_sources(smpkernel PRIVATE entry.S)
smpk_add_sources(bare_metal bare_metal/amd bare_metal/newlib hal_microblaze)
smpk_core_modules(INCLUDES smpk/newlib CFLAGS ${compile_flags} LINK ${link_flags})
