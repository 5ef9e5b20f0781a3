# A user's project.
cmake_minimum_required(VERSION 3.21)
project(outside C)

if(KERNEL_URL)
    include(FetchContent)
    FetchContent_Declare(smpkernel GIT_REPOSITORY ${KERNEL_URL} GIT_TAG main)
    FetchContent_MakeAvailable(smpkernel)
else()
    find_package(smpkernel REQUIRED)
endif()

add_library(under_test STATIC under_test.c)
target_link_libraries(under_test PRIVATE smpkernel::posix)

enable_testing()
foreach(use IN ITEMS prefixed:smpkernel plain:main unit:cmocka static_thread:xilkernel)
    string(REPLACE ":" ";" use ${use})
    list(POP_FRONT use name module)
    add_executable(${name} ${name}.c)
    target_link_libraries(${name} PRIVATE under_test smpkernel::${module})
    add_test(${name} ${name})
endforeach()
set_tests_properties(static_thread PROPERTIES PASS_REGULAR_EXPRESSION "thread 0 ran")
