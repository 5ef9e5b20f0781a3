# Through -Wp, the compiler instruments the code, but its driver does not link a sanitizer's runtime.
# gcc warns that its own runtime ignores fences, and clang does not know that warning.
smpk_library(smpkernel-preempt preempt.c)
# With no line numbers in the hooks, gdb's `step` passes over them.
set_source_files_properties(preempt.c PROPERTIES COMPILE_OPTIONS -g0)
if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
    target_compile_options(smpkernel-preempt PRIVATE -mcx16)
endif()
smpk_module(smpkernel-preempt preempt DESCRIPTION "Lets smpkernel's seeded mode preempt plain code"
            REQUIRES smpkernel
            CFLAGS -Wp,-fsanitize=thread -fsanitize-coverage=trace-pc
                   -Wno-unknown-warning-option -Wno-tsan
            LINK -Wl,--undefined=__tsan_init)
