# measure.py builds and runs these.
foreach(name IN ITEMS costs parallel)
    add_executable(bench_${name} ${name}.c)
    smpk_own_code(bench_${name})
    target_link_libraries(bench_${name} PRIVATE smpkernel::main smpk_internal)
endforeach()
