set(SMPK_MAX_PROCS 4096 CACHE STRING "Entries in the process table")
set(SMPK_STACK_SIZE 8388608 CACHE STRING "A thread's default stack size, in bytes")
set(SMPK_TICK_US 1000 CACHE STRING "The default tick, in microseconds")

target_include_directories(smpk_internal INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(smpk_internal INTERFACE SMPK_MAX_PROCS=${SMPK_MAX_PROCS}
    SMPK_STACK_SIZE=${SMPK_STACK_SIZE} SMPK_TICK_US=${SMPK_TICK_US})
# Fortified headers would define the functions that wrappers/ does.
target_compile_options(smpk_internal INTERFACE
    -U_FORTIFY_SOURCE -fPIC -fno-semantic-interposition -ftls-model=initial-exec)

target_sources(smpkernel PRIVATE arch/${CMAKE_SYSTEM_PROCESSOR}.S)
smpk_add_sources(hal_posix/linux hal_posix/context hal_posix/cpu hal_posix/libc hal_posix/signals
                 hal_posix/waits hal_posix/wrappers hal_posix/parallel hal_posix/seeded)

find_package(Threads REQUIRED)
find_package(PkgConfig QUIET)
if(PkgConfig_FOUND)
    pkg_check_modules(SMPK_PTHREAD_STUBS QUIET pthread-stubs)
endif()
target_link_libraries(smpkernel PUBLIC Threads::Threads)

# Unless a large frame touches each of its pages, it can step over the guard into another stack.
include(CheckCCompilerFlag)
check_c_compiler_flag("-Werror -fstack-clash-protection" SMPK_HAS_STACK_PROBES)
if(SMPK_HAS_STACK_PROBES)
    set(probes -fstack-clash-protection)
endif()

# Bound lazily, a call would be looked up again in every forked schedule of an exploration.
smpk_core_modules(CFLAGS ${probes} ${SMPK_PTHREAD_STUBS_CFLAGS}
                  LINK -Wl,-z,now ${SMPK_PTHREAD_STUBS_LDFLAGS}
                  PC_LIBS ${CMAKE_THREAD_LIBS_INIT})
