# `cmake --build BUILD --target bench-host` compares the kernel with the host's own threads.
find_package(Python3 3.10 REQUIRED COMPONENTS Interpreter)
find_package(Threads REQUIRED)

add_executable(on_glibc workloads.c)
target_link_libraries(on_glibc PRIVATE Threads::Threads)
add_executable(on_smpkernel workloads.c)
target_link_libraries(on_smpkernel PRIVATE smpkernel::main)
add_executable(host_costs host_costs.c)
target_link_libraries(host_costs PRIVATE smpkernel::smpkernel)
target_include_directories(host_costs PRIVATE ${PROJECT_SOURCE_DIR}/src)
add_executable(growth growth.c)
target_link_libraries(growth PRIVATE smpkernel::posix)
add_executable(host_calls host_calls.c)
target_link_libraries(host_calls PRIVATE smpkernel::posix)
target_include_directories(host_calls PRIVATE ${PROJECT_SOURCE_DIR}/src)
foreach(program IN ITEMS on_glibc on_smpkernel host_costs growth host_calls)
    smpk_own_code(${program})
    target_compile_definitions(${program} PRIVATE _GNU_SOURCE)
endforeach()

add_custom_target(bench-host
    COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/compare.py ${CMAKE_CURRENT_BINARY_DIR}
    COMMAND growth
    COMMAND host_calls
    DEPENDS on_glibc on_smpkernel host_costs growth host_calls
    USES_TERMINAL VERBATIM)
