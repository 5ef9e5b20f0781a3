# SMPK_CHECK. It needs smpkernel-preempt, which cannot be combined with ASan.
if(CMAKE_C_FLAGS MATCHES "-fsanitize=[a-z,]*address")
    return()
endif()
enable_language(CXX)
set(SMPK_CHECKED_SCHEDULES 10 CACHE STRING "Seeds for each service test, with the checks")

function(check_test name module)
    set(environment ${ARGN} "SMPK_SEEDED_PROGRAMS=${CMAKE_CURRENT_BINARY_DIR}" PYTHONDONTWRITEBYTECODE=1
                    "PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}:${CMAKE_CURRENT_SOURCE_DIR}/../explore")
    add_test(NAME check.${name} COMMAND Python3::Interpreter -m unittest ${module})
    set_tests_properties(check.${name} PROPERTIES LABELS check TIMEOUT 1200 ENVIRONMENT "${environment}")
endfunction()

function(checked_program name module)
    smpk_test_program(${name} ${module} ${ARGN})
    target_link_libraries(${name} PRIVATE smpkernel::preempt)
    target_compile_options(${name} PRIVATE -g)
endfunction()

# findings(NAME MODULE LEVEL CPUS SOURCE...)
function(findings name module level cpus)
    checked_program(findings_${name} ${module} ../explore/bugs/main.c ${ARGN})
    target_compile_definitions(findings_${name} PRIVATE BUILD_SHOWS=PLAIN_CODE)
    target_compile_options(findings_${name} PRIVATE ${level})
    check_test(findings.${name} test_findings SMPK_FINDINGS_BUILD=findings_${name} SMPK_FINDINGS_CPUS=${cpus})
endfunction()

file(GLOB sources CONFIGURE_DEPENDS findings/*.c)
findings(O0 main -O0 4 ${sources})
findings(O2 main -O2 1 ${sources})
findings(native native -O1 2 ${sources})
findings(library native -O1 4 library.cpp)
set_target_properties(findings_library PROPERTIES CXX_STANDARD 20)

checked_program(litmus posix litmus.c)
checked_program(check_pool xilkernel pool.c)
checked_program(check_scenes main ../explore/bugs/main.c scenes.c)
target_compile_definitions(check_scenes PRIVATE BUILD_SHOWS=PLAIN_CODE)
target_compile_options(check_scenes PRIVATE -O0)
foreach(name IN ITEMS litmus reports search)
    check_test(${name} test_${name})
endforeach()
add_test(NAME check.example COMMAND silent)
set_tests_properties(check.example PROPERTIES LABELS check ENVIRONMENT "SMPK_EXPLORE=100;SMPK_CHECK=all"
                     PASS_REGULAR_EXPRESSION "data race on lines_logged")

# The kernel's own service tests, and the examples with no planted bug, are clean.
file(GLOB sources CONFIGURE_DEPENDS ../kernel/services/test_*.c)
foreach(source IN LISTS sources)
    cmake_path(GET source STEM name)
    string(REPLACE "test_" "" name ${name})
    checked_program(clean_${name} cmocka ${source})
    list(APPEND clean ${name})
endforeach()
set(examples ${PROJECT_SOURCE_DIR}/examples)
checked_program(clean_paper xilkernel ${examples}/paper/paper.c)
checked_program(clean_uart cmocka ${examples}/uart/uart.c ${examples}/uart/device.c ${examples}/uart/test_uart.c)
foreach(name IN LISTS clean ITEMS paper uart)
    smpk_add_exploration(NAME check.clean.${name} SCHEDULES ${SMPK_CHECKED_SCHEDULES} LABELS check
                         ENVIRONMENT SMPK_CHECK=all,-volatile COMMAND clean_${name})
endforeach()

# Some of their tests are of exactly who is woken, and skip otherwise.
foreach(name IN ITEMS c11_threads cancel cond signal)
    smpk_add_exploration(NAME check.clean.${name}.exact SCHEDULES ${SMPK_CHECKED_SCHEDULES} LABELS check
                         ENVIRONMENT SMPK_CHECK=all,-volatile,-spurious COMMAND clean_${name})
endforeach()
