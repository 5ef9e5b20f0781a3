find_package(Python3 3.10 REQUIRED COMPONENTS Interpreter)
add_test(NAME layout WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
         COMMAND ${CMAKE_COMMAND} -E env SMPK_NM=${CMAKE_NM}
                 SMPK_FOLDER_RULES=${PROJECT_BINARY_DIR}/folders.txt
                 "SMPK_OBJECTS=$<JOIN:$<TARGET_OBJECTS:smpkernel>,:>"
                 $<TARGET_FILE:Python3::Interpreter> -B -m unittest test_layout)

if(CMAKE_SYSTEM_PROCESSOR STREQUAL "microblaze")
    add_subdirectory(bare_metal)
    return()
endif()

if(NOT TARGET smpkernel-cmocka)
    message(FATAL_ERROR "The tests need cmocka: install libcmocka-dev, or pass -DBUILD_TESTING=OFF")
endif()

# smpk_test_program(NAME MODULE SOURCE...): a program built as a user would build it.
function(smpk_test_program name module)
    add_executable(${name} ${ARGN})
    smpk_own_code(${name})
    target_compile_definitions(${name} PRIVATE _GNU_SOURCE)
    target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
    target_link_libraries(${name} PRIVATE smpkernel::${module} m)
endfunction()

set(SMPK_TEST_LAUNCHER "" CACHE STRING "A command that runs each test with the label kernel")
add_custom_target(kernel-tests)

# smpk_test(NAME PROGRAM [SEEDED] [CPUS n...]): runs a program, once for each number of CPUs, and if
# asked once with a seed. These tests have the label "kernel", and also run under valgrind and ASan.
function(smpk_test name program)
    cmake_parse_arguments(arg SEEDED "" CPUS ${ARGN})
    if(NOT arg_CPUS)
        set(arg_CPUS 1 4)
    endif()
    add_dependencies(kernel-tests ${program})
    list(TRANSFORM arg_CPUS PREPEND CPUS= OUTPUT_VARIABLE settings)
    if(arg_SEEDED)
        list(APPEND settings SEED=1)
    endif()
    foreach(setting IN LISTS settings)
        string(TOLOWER ${setting} suffix)
        string(REPLACE = "" test ${name}.${suffix})
        add_test(NAME ${test} COMMAND ${SMPK_TEST_LAUNCHER} ${CMAKE_CROSSCOMPILING_EMULATOR}
                                      $<TARGET_FILE:${program}>)
        set_tests_properties(${test} PROPERTIES LABELS kernel TIMEOUT 600 ENVIRONMENT SMPK_${setting})
    endforeach()
endfunction()

add_subdirectory(kernel/core)
add_subdirectory(kernel/services)
add_subdirectory(hal_posix)
add_subdirectory(native)
add_subdirectory(settings)
add_subdirectory(xilkernel)
add_subdirectory(explore)
add_subdirectory(check)
add_subdirectory(trace)
add_subdirectory(gdb)
add_subdirectory(headers)
add_subdirectory(kernel/irq)
add_subdirectory(kernel/property)
add_subdirectory(models)
add_subdirectory(package)
add_subdirectory(board)
