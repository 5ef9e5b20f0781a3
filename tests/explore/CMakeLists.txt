set(SMPK_SERVICE_SCHEDULES 40 CACHE STRING "Seeds for each service test, on each number of CPUs")

# smpkernel-preempt cannot be combined with ASan.
set(all_sanitized 0)
if(CMAKE_C_FLAGS MATCHES "-fsanitize=[a-z,]*address")
    set(all_sanitized 1)
endif()

function(python_test name module)
    set(environment ${ARGN}
        "SMPK_SEEDED_PROGRAMS=${CMAKE_CURRENT_BINARY_DIR}" SMPK_ALL_SANITIZED=${all_sanitized}
        "PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}" PYTHONDONTWRITEBYTECODE=1)
    add_test(NAME seeded.${name} COMMAND Python3::Interpreter -m unittest ${module})
    set_tests_properties(seeded.${name} PROPERTIES
        LABELS seeded TIMEOUT 1200 ENVIRONMENT "${environment}")
endfunction()

# bug_collection(NAME SHOWS CPUS...): a build of bugs/, explored on each number of CPUs.
file(GLOB bug_sources CONFIGURE_DEPENDS bugs/*.c)
function(bug_collection name shows)
    smpk_test_program(bugs_${name} main ${bug_sources})
    target_compile_definitions(bugs_${name} PRIVATE BUILD_SHOWS=${shows})
    foreach(cpus IN LISTS ARGN)
        python_test(bugs.${name}.cpus${cpus} test_bugs
                    SMPK_BUGS_BUILD=bugs_${name} SMPK_BUGS_CPUS=${cpus})
    endforeach()
endfunction()

smpk_test_program(test_explore cmocka test_explore.c)
smpk_test(seeded.explore test_explore)

smpk_test_program(scenes main scenes.c)
smpk_test_program(scenes_flag_lost main scenes.c)
target_link_libraries(scenes_flag_lost PRIVATE $<TARGET_FILE:smpkernel-preempt> smpkernel::main)
target_link_options(scenes_flag_lost PRIVATE -Wl,--undefined=smpk_preempt_sees_heap)
add_dependencies(scenes_flag_lost smpkernel-preempt)
target_compile_options(scenes_flag_lost PRIVATE -fsanitize-coverage=trace-pc)
smpk_test_program(cmocka_scenes cmocka cmocka_scenes.c)
smpk_test_program(own_names smpkernel own_names.c)
target_compile_options(own_names PRIVATE -g)
target_compile_options(scenes PRIVATE -g)
foreach(name IN ITEMS repeat reports shards)
    python_test(${name} test_${name})
endforeach()

bug_collection(calls KERNEL_CALLS 4)
if(NOT all_sanitized)
    bug_collection(O0 PLAIN_CODE 4)
    bug_collection(O2 PLAIN_CODE 1 4)
    target_compile_options(bugs_O0 PRIVATE -O0)
    target_compile_options(bugs_O2 PRIVATE -O2)
    smpk_test_program(scenes_preempt main scenes.c)
    smpk_test_program(test_atomics cmocka test_atomics.c)
    foreach(program IN ITEMS bugs_O0 bugs_O2 scenes_preempt test_atomics)
        target_link_libraries(${program} PRIVATE smpkernel::preempt)
    endforeach()
    add_test(NAME seeded.atomics COMMAND test_atomics)
    add_test(NAME seeded.example COMMAND race)
    set_tests_properties(seeded.atomics seeded.example PROPERTIES LABELS seeded)
    set_tests_properties(seeded.example PROPERTIES
        ENVIRONMENT SMPK_EXPLORE=1000 PASS_REGULAR_EXPRESSION "replay with.*tickets 1 and 1")
endif()

# The kernel's own service tests, explored.
get_directory_property(services DIRECTORY ../kernel/services BUILDSYSTEM_TARGETS)
foreach(program IN LISTS services)
    string(REPLACE "test_" "explored." name ${program})
    foreach(cpus IN ITEMS 1 4)
        smpk_add_exploration(NAME ${name}.cpus${cpus} SCHEDULES ${SMPK_SERVICE_SCHEDULES}
                             LABELS explored ENVIRONMENT SMPK_CPUS=${cpus} COMMAND ${program})
    endforeach()
endforeach()
