add_executable(race race.c)
smpk_own_code(race)
# Not optimised, since it is here to be stepped through.
target_compile_options(race PRIVATE -O0 -g)
target_link_libraries(race PRIVATE smpkernel::main smpkernel::preempt)

add_executable(silent silent.c)
smpk_own_code(silent)
target_compile_options(silent PRIVATE -O0 -g)
target_link_libraries(silent PRIVATE smpkernel::native smpkernel::preempt)
