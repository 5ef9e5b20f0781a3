# A shared library takes only the hooks. A program also takes what stands in front of the C library.
set(hooks hooks.c atomics.c annotations.c guards.c)
smpk_library(smpkernel-hooks ${hooks})
smpk_library(smpkernel-preempt $<TARGET_OBJECTS:smpkernel-hooks> heap.c strings.c)
# With no line numbers in them, gdb's `step` passes over them.
set_source_files_properties(${hooks} heap.c strings.c PROPERTIES COMPILE_OPTIONS "-g0;-fno-builtin;-fno-lto")
if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
    target_compile_options(smpkernel-hooks PRIVATE -mcx16)
endif()
if(PROJECT_IS_TOP_LEVEL)
    install(TARGETS smpkernel-hooks ARCHIVE DESTINATION lib)
endif()

# Through -Wp, the compiler instruments the code, but its driver does not link a sanitizer's runtime.
# gcc would do small copies in line, unseen. It warns that its own runtime ignores fences. clang knows
# neither that warning nor the parameter, which gcc has from version 11.
set(flags -Wp,-fsanitize=thread -fsanitize-coverage=trace-pc -fno-builtin-memcpy -fno-builtin-memmove
          -fno-builtin-memset -fno-builtin-strcpy -fno-builtin-strncpy -Wno-unknown-warning-option -Wno-tsan)
if(NOT (CMAKE_C_COMPILER_ID STREQUAL "GNU" AND CMAKE_C_COMPILER_VERSION VERSION_LESS 11))
    list(APPEND flags --param=tsan-distinguish-volatile=1 -Wno-unused-command-line-argument)
endif()
smpk_module(smpkernel-preempt preempt DESCRIPTION "Lets smpkernel's seeded mode preempt plain code"
            REQUIRES smpkernel CFLAGS ${flags}
            LINK -Wl,--undefined=__tsan_init -Wl,--undefined=smpk_preempt_sees_heap
                 -Wl,--wrap=__cxa_guard_acquire,--wrap=__cxa_guard_release)
set_property(TARGET smpkernel-preempt PROPERTY SMPK_FLAGS ${flags})

# gcc would refuse clang's way to tell volatile accesses, so pkg-config cannot give it.
target_compile_options(smpkernel-preempt INTERFACE
    "$<$<OR:$<COMPILE_LANG_AND_ID:C,Clang>,$<COMPILE_LANG_AND_ID:CXX,Clang>>:SHELL:-mllvm -tsan-distinguish-volatile>")
