foreach(name IN ITEMS interrupts limits memory messages mutexes printing priorities processes
                      semaphores threads)
    smpk_test_program(xilkernel_${name} xilkernel test_${name}.c)
    smpk_test(xilkernel.${name} xilkernel_${name})
endforeach()
