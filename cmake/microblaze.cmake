# Toolchain file: cmake -S . -B build --toolchain cmake/microblaze.cmake -DSMPK_BOARD=paper
# The board's flags come with the kernel's targets, so a user's project needs only this file.
set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_SYSTEM_PROCESSOR microblaze)

set(smpk_toolchain "$ENV{SMPK_TOOLCHAIN}")
if(NOT smpk_toolchain)
    set(smpk_toolchain "$ENV{HOME}/.cache/smpkernel/toolchain")
endif()
if(NOT CMAKE_C_COMPILER)
    find_program(SMPK_COMPILER NAMES microblaze-xilinx-elf-gcc mb-gcc HINTS ${smpk_toolchain}/bin)
    if(NOT SMPK_COMPILER)
        message(FATAL_ERROR "There is no MicroBlaze compiler in ${smpk_toolchain}/bin, and no "
                            "mb-gcc on PATH. `make toolchain` builds one.")
    endif()
    set(CMAKE_C_COMPILER ${SMPK_COMPILER})
endif()

# Nothing links without the kernel's start-up code.
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
set(CMAKE_EXECUTABLE_SUFFIX_C .elf)
