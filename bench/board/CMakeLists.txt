# `cmake --build BUILD --target bench-board` compares smpk-board's speed with QEMU's.
find_package(Python3 3.10 REQUIRED COMPONENTS Interpreter)

add_custom_target(bench-board
    COMMAND ${CMAKE_COMMAND} -E env "SMPK_BOARD_BIN=$<TARGET_FILE:smpk-board>"
            "PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/../../tests/board" PYTHONDONTWRITEBYTECODE=1
            $<TARGET_FILE:Python3::Interpreter> ${CMAKE_CURRENT_SOURCE_DIR}/speed.py
    DEPENDS smpk-board
    USES_TERMINAL VERBATIM)
