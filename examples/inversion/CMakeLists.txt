add_executable(inversion inversion.c)
smpk_own_code(inversion)
target_compile_definitions(inversion PRIVATE _GNU_SOURCE)
# Not optimised, since it is here to be stepped through.
target_compile_options(inversion PRIVATE -O0 -g)
target_link_libraries(inversion PRIVATE smpkernel::main)
