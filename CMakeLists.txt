cmake_minimum_required(VERSION 3.21)
project(smpkernel VERSION 0.1.0 LANGUAGES C ASM
        DESCRIPTION "A small SMP kernel with a POSIX interface")

option(SMPK_WERROR "Treat compiler warnings as errors" OFF)
include(cmake/modules.cmake)

add_subdirectory(src/kernel)
if(CMAKE_SYSTEM_PROCESSOR STREQUAL "microblaze")
    add_subdirectory(src/hal_microblaze)
elseif(CMAKE_SYSTEM_NAME STREQUAL "Linux" AND CMAKE_SIZEOF_VOID_P EQUAL 8
       AND CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|aarch64)$")
    add_subdirectory(src/hal_posix)
    add_subdirectory(src/cmocka)
    add_subdirectory(tools/gdb)
else()
    message(FATAL_ERROR
        "smpkernel runs on 64-bit x86 or ARM Linux with glibc, and on MicroBlaze "
        "(--toolchain cmake/microblaze.cmake). This build is for ${CMAKE_SYSTEM_NAME} on "
        "${CMAKE_SYSTEM_PROCESSOR}, with ${CMAKE_SIZEOF_VOID_P}-byte pointers.")
endif()
add_subdirectory(src/xilkernel)
smpk_install_package()

if(PROJECT_IS_TOP_LEVEL)
    option(BUILD_TESTING "Build the tests, examples and benchmarks" ON)
    if(NOT CMAKE_SYSTEM_PROCESSOR STREQUAL "microblaze")
        add_subdirectory(tools/board)
        smpk_own_code(smpk-board)
    endif()
    if(BUILD_TESTING)
        enable_testing()
        add_subdirectory(examples)
        add_subdirectory(tests)
        add_subdirectory(bench)
    endif()
endif()
