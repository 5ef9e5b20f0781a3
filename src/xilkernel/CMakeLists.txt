# One service to a file, so that firmware links only what it calls.
smpk_library(smpkernel-xilkernel
    board.c bufmalloc.c check_settings.c console.c inbyte.c intr.c keyed.c msg.c mutex.c
    named_semaphore.c priority.c process.c semaphore.c settings.c shm.c start.c stats.c thread.c
    thread_attr.c time.c xil_printf.c)

# The layer is compiled with the names and types that applications see.
set(flags -D__XMK__ --include=smpk_prefix.h)
target_include_directories(smpkernel-xilkernel BEFORE PRIVATE
    ${PROJECT_SOURCE_DIR}/include/smpk/xilkernel)
target_compile_options(smpkernel-xilkernel PRIVATE ${flags})

# Old C defines a variable in a header, and so in every file.
smpk_module(smpkernel-xilkernel xilkernel DESCRIPTION "smpkernel with Xilkernel's interface"
            REQUIRES smpkernel INCLUDES smpk/xilkernel CFLAGS ${flags} -fcommon)
