# A user's project, which names the kernel only if NATIVE is set.
cmake_minimum_required(VERSION 3.21)
project(count C CXX)

set(CMAKE_BUILD_TYPE Debug)
find_package(Threads REQUIRED)

add_library(counter SHARED counter.c)
target_link_libraries(counter PRIVATE Threads::Threads)
add_executable(count count.c)
target_link_libraries(count PRIVATE counter)
add_executable(race race.cpp)

if(NATIVE)
    find_package(smpkernel REQUIRED)
    target_link_libraries(count PRIVATE smpkernel::native)
    target_link_libraries(race PRIVATE smpkernel::native smpkernel::preempt)
endif()
