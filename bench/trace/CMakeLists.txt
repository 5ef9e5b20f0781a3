# `cmake --build BUILD --target bench-trace` shows what observing costs. It needs valgrind.
find_package(Python3 3.10 REQUIRED COMPONENTS Interpreter)

# The files of the core that a switch passes through. Linked first, these replace the library's.
smpk_library(core_without_hooks EXCLUDE_FROM_ALL
    ${PROJECT_SOURCE_DIR}/src/kernel/core/scheduler.c ${PROJECT_SOURCE_DIR}/src/kernel/core/wait.c)
target_compile_options(core_without_hooks PRIVATE -include ${CMAKE_CURRENT_SOURCE_DIR}/no_hooks.h)

foreach(program IN ITEMS switches switches_without_hooks switches_with_usage)
    add_executable(${program} EXCLUDE_FROM_ALL switches.c)
    smpk_own_code(${program})
    target_link_libraries(${program} PRIVATE smpkernel::posix)
endforeach()
target_sources(switches_without_hooks PRIVATE $<TARGET_OBJECTS:core_without_hooks>)
target_link_options(switches_with_usage PRIVATE -Wl,--undefined=smpk_get_thread_usage)

add_custom_target(bench-trace
    COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/cost.py $<TARGET_FILE:switches>
            $<TARGET_FILE:switches_without_hooks> $<TARGET_FILE:switches_with_usage>
    USES_TERMINAL VERBATIM)
