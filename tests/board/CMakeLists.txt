# The tests of smpk-board. They encode their own programs, so they need no cross compiler.
find_program(SMPK_QEMU_MICROBLAZE qemu-system-microblaze)
find_program(SMPK_CLANG clang)

set(environment
    "SMPK_BOARD_BIN=$<TARGET_FILE:smpk-board>" "SMPK_CLANG=${SMPK_CLANG}"
    "PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}" PYTHONDONTWRITEBYTECODE=1)

foreach(name IN ITEMS loading core devices serial multicore against_qemu fuzz)
    add_test(NAME board.${name} COMMAND Python3::Interpreter -m unittest test_${name})
    set_tests_properties(board.${name} PROPERTIES LABELS board ENVIRONMENT "${environment}")
endforeach()

if(NOT SMPK_QEMU_MICROBLAZE)
    message(STATUS "Test board.against_qemu is disabled: install qemu-system-misc")
    set_tests_properties(board.against_qemu PROPERTIES DISABLED ON)
endif()
if(NOT SMPK_CLANG)
    message(STATUS "Test board.fuzz is disabled: install clang and libclang-rt-dev")
    set_tests_properties(board.fuzz PROPERTIES DISABLED ON)
endif()
