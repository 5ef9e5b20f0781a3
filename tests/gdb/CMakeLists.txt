# These drive a real gdb in batch mode, on programs linked with the ordinary library.
find_program(SMPK_GDB gdb)

foreach(program IN ITEMS blocked endings reading stepping)
    smpk_test_program(gdb-${program} main ${program}.c)
    target_compile_options(gdb-${program} PRIVATE -O0 -g)
endforeach()

# The compiler refuses this instrumentation together with a sanitizer's.
if(NOT CMAKE_C_FLAGS MATCHES -fsanitize)
    smpk_test_program(gdb-instrumented main stepping.c)
    target_compile_options(gdb-instrumented PRIVATE -O0 -g)
    target_link_libraries(gdb-instrumented PRIVATE smpkernel::preempt)
endif()

set(environment
    "GDB=${SMPK_GDB}" "GDB_TEST_PROGRAMS=${CMAKE_CURRENT_BINARY_DIR}"
    "GDB_TEST_INVERSION=$<TARGET_FILE:inversion>"
    "PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}" PYTHONDONTWRITEBYTECODE=1)

if(NOT SMPK_GDB)
    message(STATUS "The gdb tests are disabled: install gdb")
endif()
foreach(name IN ITEMS listings plain_gdb running walkthrough)
    add_test(NAME gdb.${name} COMMAND Python3::Interpreter -m unittest test_${name})
    set_tests_properties(gdb.${name} PROPERTIES LABELS gdb TIMEOUT 900 ENVIRONMENT "${environment}")
    if(NOT SMPK_GDB)
        set_tests_properties(gdb.${name} PROPERTIES DISABLED ON)
    endif()
endforeach()
