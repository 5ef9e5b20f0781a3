# Every folder, from the bottom up, with the folders that it may use.
include(${PROJECT_SOURCE_DIR}/cmake/folders.cmake)

smpk_folder(kernel) # hal.h alone
smpk_folder(kernel/core USES kernel)
smpk_folder(kernel/services USES kernel/core)

smpk_folder(drivers)
smpk_folder(bare_metal USES kernel drivers)
smpk_folder(bare_metal/amd USES bare_metal)
smpk_folder(bare_metal/newlib USES bare_metal)
smpk_folder(hal_microblaze USES bare_metal/amd)

smpk_folder(hal_posix USES kernel) # hal_port.h alone
smpk_folder(hal_posix/arch)
smpk_folder(hal_posix/linux USES hal_posix hal_posix/arch)
smpk_folder(hal_posix/context USES hal_posix/linux)
smpk_folder(hal_posix/cpu USES hal_posix/context)
smpk_folder(hal_posix/libc USES hal_posix/cpu)
smpk_folder(hal_posix/signals USES hal_posix/libc)
smpk_folder(hal_posix/waits USES hal_posix/signals)
smpk_folder(hal_posix/wrappers USES hal_posix/waits)
smpk_folder(hal_posix/parallel USES hal_posix/waits)
smpk_folder(hal_posix/seeded USES hal_posix/waits)

smpk_folder(settings USES kernel)
smpk_folder(trace USES kernel/core hal_posix/cpu settings)
smpk_folder(explore USES trace hal_posix/seeded)
smpk_folder(run USES explore kernel/services hal_posix/parallel hal_posix/wrappers)
smpk_folder(cmocka USES run)
smpk_folder(native USES run)
smpk_folder(xilkernel USES kernel/services)

# Adds each C file of these folders to the library. Firmware links only the files that it calls.
function(smpk_add_sources)
    list(TRANSFORM ARGN REPLACE ".+" "${PROJECT_SOURCE_DIR}/src/\\0/*.c")
    file(GLOB sources CONFIGURE_DEPENDS ${ARGN})
    list(FILTER sources EXCLUDE REGEX "/seeded/preempt.c$") # a library of its own
    target_sources(smpkernel PRIVATE ${sources})
endfunction()

smpk_library(smpkernel)
smpk_enforce_folders(smpkernel)
smpk_add_sources(kernel/core kernel/services)
if(CMAKE_SYSTEM_PROCESSOR STREQUAL "microblaze")
    add_subdirectory(hal_microblaze)
else()
    add_subdirectory(hal_posix)
    smpk_add_sources(settings trace explore run)
    add_subdirectory(cmocka)
    add_subdirectory(native)
endif()
add_subdirectory(xilkernel)
