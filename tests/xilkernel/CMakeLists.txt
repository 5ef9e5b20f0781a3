foreach(name IN ITEMS interrupts limits memory messages mutexes printing priorities processes
                      semaphores threads)
    smpk_test_program(xilkernel_${name} xilkernel test_${name}.c)
    smpk_test(xilkernel.${name} xilkernel_${name})
endforeach()

add_test(NAME xilkernel.applications COMMAND Python3::Interpreter -B -m unittest test_applications
         WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
set(environment CMAKE=${CMAKE_COMMAND} BUILD=${PROJECT_BINARY_DIR} CC=${CMAKE_C_COMPILER}
                "CFLAGS=${CMAKE_C_FLAGS}" PAPER=$<TARGET_FILE:paper>)
set_tests_properties(xilkernel.applications PROPERTIES TIMEOUT 900 ENVIRONMENT "${environment}")
