# The public headers and the library's symbols, under each compiler that is installed.

function(smpk_header_test name cc cxx)
    set(environment "SMPK_CC=${cc}" "SMPK_CXX=${cxx}" "SMPK_LIBRARY=$<TARGET_FILE:smpkernel>"
        "SMPK_CFLAGS=${CMAKE_C_FLAGS}" "PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}"
        PYTHONDONTWRITEBYTECODE=1)
    add_test(NAME headers.${name}.${cc} COMMAND Python3::Interpreter -m unittest test_${name})
    set_tests_properties(headers.${name}.${cc} PROPERTIES LABELS headers ENVIRONMENT "${environment}")
    find_program(SMPK_HAS_${cxx} ${cxx})
    if(NOT SMPK_HAS_${cxx})
        message(STATUS "Test headers.${name}.${cc} is disabled: install ${cxx}")
        set_tests_properties(headers.${name}.${cc} PROPERTIES DISABLED ON)
    endif()
endfunction()

foreach(name IN ITEMS warnings routing)
    smpk_header_test(${name} gcc g++)
    smpk_header_test(${name} clang clang++)
endforeach()
smpk_header_test(symbols gcc g++)

smpk_test_program(test_beside_host smpkernel beside_host.c)
smpk_test(headers.beside_host test_beside_host)

add_library(use_macros OBJECT use_macros.c use_threads.c)
smpk_own_code(use_macros)
target_link_libraries(use_macros PRIVATE smpkernel::posix)
