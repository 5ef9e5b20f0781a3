# Each model is checked whole, and then once without each of the steps that it numbers at its top.
find_program(SMPK_SPIN spin)
if(NOT SMPK_SPIN OR CMAKE_CROSSCOMPILING)
    message(STATUS "The Promela models are left out: they need spin and a native compiler")
    return()
endif()

function(smpk_model_test name)
    add_test(NAME models.${name}
             COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check.sh ${CMAKE_C_COMPILER} ${ARGN})
    set_tests_properties(models.${name} PROPERTIES LABELS models TIMEOUT 600)
endfunction()

foreach(name IN ITEMS alarm hand_over host_wait idle put_off_tick)
    set(model ${CMAKE_CURRENT_SOURCE_DIR}/${name}.pml)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${model})
    smpk_model_test(${name} ${model})

    # A step's name starts with a verb in -ING.
    file(STRINGS ${model} steps REGEX "^#define [A-Z]+ING[_ ]")
    foreach(line IN LISTS steps)
        string(REGEX MATCH "[A-Z_]+" step ${line})
        string(TOLOWER ${step} lower)
        smpk_model_test(${name}.without_${lower} ${model} ${step})
    endforeach()
endforeach()
