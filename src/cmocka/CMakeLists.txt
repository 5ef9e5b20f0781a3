find_path(SMPK_CMOCKA_INCLUDE_DIR cmocka.h)
find_library(SMPK_CMOCKA_LIBRARY cmocka)
if(NOT SMPK_CMOCKA_INCLUDE_DIR OR NOT SMPK_CMOCKA_LIBRARY)
    message(STATUS "smpkernel-cmocka is left out: install libcmocka-dev to get it")
    return()
endif()

smpk_library(smpkernel-cmocka calls.c runner.c)
target_include_directories(smpkernel-cmocka SYSTEM PUBLIC ${SMPK_CMOCKA_INCLUDE_DIR})
smpk_module(smpkernel-cmocka cmocka DESCRIPTION "cmocka tests in smpkernel's threads"
            REQUIRES smpkernel-posix PC_REQUIRES cmocka)
target_link_libraries(smpkernel-cmocka INTERFACE ${SMPK_CMOCKA_LIBRARY})
