# What only the Linux HAL has to get right.
foreach(name IN ITEMS libc preemption host_time stacks runs reports cmocka)
    smpk_test_program(test_${name} cmocka test_${name}.c)
    smpk_test(host.${name} test_${name})
endforeach()
foreach(name IN ITEMS host_waits process)
    smpk_test_program(test_${name} cmocka test_${name}.c)
    smpk_test(host.${name} test_${name} SEEDED)
endforeach()
target_compile_definitions(test_stacks PRIVATE SMPK_MAX_PROCS=${SMPK_MAX_PROCS})

# These have the host's own threads too, so they take cmocka's library but not the plain names.
add_library(cmocka_without_names INTERFACE)
target_link_libraries(cmocka_without_names INTERFACE $<LINK_ONLY:smpkernel::cmocka>)
foreach(name IN ITEMS host_calls host_locks refusals signals)
    smpk_test_program(test_${name} smpkernel test_${name}.c)
    target_link_libraries(test_${name} PRIVATE cmocka_without_names)
endforeach()
foreach(name IN ITEMS host_calls host_locks refusals)
    smpk_test(host.${name} test_${name})
endforeach()
smpk_test(host.signals test_signals CPUS 1)
target_link_options(test_refusals PRIVATE
    LINKER:--wrap=calloc,--wrap=mmap,--wrap=mprotect,--wrap=pthread_create)

add_subdirectory(soak)
