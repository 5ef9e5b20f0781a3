# Random programs on a scheduler that checks its invariants. PROPERTY_PROGRAMS and PROPERTY_FIRST,
# in the environment, say how many programs run and from which number.
add_library(checked_scheduler OBJECT checked_scheduler.c)
smpk_own_code(checked_scheduler)
target_link_libraries(checked_scheduler PRIVATE smpk_internal)

smpk_test_program(test_property cmocka test_property.c)
target_link_libraries(test_property PRIVATE checked_scheduler)
smpk_test(property test_property CPUS 1 2 4 8)

foreach(cpus IN ITEMS 1 3)
    add_test(NAME property.seeded.cpus${cpus}
             COMMAND ${CMAKE_CROSSCOMPILING_EMULATOR} $<TARGET_FILE:test_property>)
    set_tests_properties(property.seeded.cpus${cpus} PROPERTIES
        TIMEOUT 600 ENVIRONMENT "SMPK_CPUS=${cpus};SMPK_EXPLORE=20")
endforeach()
