add_executable(bench_explore explore.c)
smpk_own_code(bench_explore)
target_compile_definitions(bench_explore PRIVATE _GNU_SOURCE)
target_link_libraries(bench_explore PRIVATE smpkernel::posix)

add_executable(bench_checks EXCLUDE_FROM_ALL checks.c)
smpk_own_code(bench_checks)
target_link_libraries(bench_checks PRIVATE smpkernel::main smpkernel::preempt)
