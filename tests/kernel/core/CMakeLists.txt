# The core's own logic, on a fake HAL and the checked scheduler.
set(core core/boot core/lock core/process core/queue core/report core/run_time core/timeout
    core/wait services/cancel services/clock services/mutex services/policy services/sync_attr
    services/index services/thread)
list(TRANSFORM core REPLACE ".+" "${PROJECT_SOURCE_DIR}/src/kernel/\\0.c")
add_library(unit_core STATIC ${core} fake_hal.c ../property/checked_scheduler.c)
smpk_own_code(unit_core)
target_include_directories(unit_core PUBLIC
    . ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)
target_compile_definitions(unit_core PUBLIC _GNU_SOURCE SMPK_CHECKED)
target_include_directories(unit_core SYSTEM PUBLIC ${SMPK_CMOCKA_INCLUDE_DIR})
target_link_libraries(unit_core PUBLIC ${SMPK_CMOCKA_LIBRARY})

foreach(name IN ITEMS queues index cpu_choice timeouts waiting)
    add_executable(unit_${name} test_${name}.c)
    smpk_own_code(unit_${name})
    target_link_libraries(unit_${name} PRIVATE unit_core)
    smpk_test(unit.${name} unit_${name} CPUS 1)
endforeach()
