smpk_test_program(test_usage cmocka test_usage.c)
smpk_test(trace.usage test_usage)

# The Python tests trace these programs, and read the files with real parsers.
smpk_test_program(trace_scenes posix scenes.c)
smpk_test_program(trace_endings posix endings.c)
smpk_test_program(trace_endings_sanitized posix endings.c)
target_compile_options(trace_endings_sanitized PRIVATE
    -fsanitize=address,undefined -fno-sanitize-recover=all)
target_link_options(trace_endings_sanitized PRIVATE -fsanitize=address,undefined)

set(all_sanitized 0)
if(CMAKE_C_FLAGS MATCHES "-fsanitize=[a-z,]*address")
    set(all_sanitized 1)
endif()
set(environment
    "SMPK_TRACE_PROGRAMS=${CMAKE_CURRENT_BINARY_DIR}" SMPK_ALL_SANITIZED=${all_sanitized}
    "PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}" PYTHONDONTWRITEBYTECODE=1)
foreach(name IN ITEMS events files endings seeds)
    add_test(NAME trace.${name} COMMAND Python3::Interpreter -m unittest test_${name})
    set_tests_properties(trace.${name} PROPERTIES
        LABELS trace TIMEOUT 600 ENVIRONMENT "${environment}")
endforeach()

# `cmake --build BUILD --target timeline-picture` draws docs/timeline.svg again.
add_executable(paper_preempted EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/examples/paper/paper.c)
smpk_own_code(paper_preempted)
target_link_libraries(paper_preempted PRIVATE smpkernel::xilkernel smpkernel::preempt)
add_custom_target(timeline-picture
    COMMAND ${CMAKE_COMMAND} -E env SMPK_SEED=1 SMPK_CPUS=4 SMPK_TICK_US=1000
            SMPK_TRACE=${PROJECT_SOURCE_DIR}/docs/timeline.svg $<TARGET_FILE:paper_preempted>
    VERBATIM)
