# Refuses a host that the Linux HAL cannot run on, with the reason. The compiler is asked, because
# CMAKE_SYSTEM_PROCESSOR names the machine that builds, unless a toolchain file says otherwise.
function(smpk_compiler_says answer condition)
    set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
    set(source ${PROJECT_BINARY_DIR}/CMakeFiles/smpk_host.c)
    list(TRANSFORM ARGN REPLACE ".+" "#include <\\0>\n" OUTPUT_VARIABLE includes)
    file(WRITE ${source} ${includes} "#if !(${condition})\n#error\n#endif\ntypedef int not_empty;\n")
    try_compile(SMPK_COMPILES ${PROJECT_BINARY_DIR} ${source})
    set(${answer} ${SMPK_COMPILES} PARENT_SCOPE)
    unset(SMPK_COMPILES CACHE)
endfunction()

function(smpk_refuse_host why)
    message(FATAL_ERROR
        "smpkernel runs on 64-bit x86 or ARM Linux with glibc 2.34 or later, and on MicroBlaze "
        "(--toolchain cmake/microblaze.cmake). This build is for ${why}.")
endfunction()

# Sets CMAKE_SYSTEM_PROCESSOR, for this project's folders alone, to x86_64 or aarch64.
function(smpk_check_host)
    if(NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
        smpk_refuse_host("another system: ${CMAKE_SYSTEM_NAME}")
    endif()
    if(CMAKE_SIZEOF_VOID_P LESS 8)
        math(EXPR bits "8 * ${CMAKE_SIZEOF_VOID_P}")
        smpk_refuse_host("${bits}-bit pointers")
    endif()

    smpk_compiler_says(is_x86 "defined __x86_64__")
    if(is_x86)
        set(CMAKE_SYSTEM_PROCESSOR x86_64 PARENT_SCOPE)
    else()
        smpk_compiler_says(is_arm "defined __aarch64__ && defined __AARCH64EL__")
        if(NOT is_arm)
            smpk_refuse_host("another processor")
        endif()
        set(CMAKE_SYSTEM_PROCESSOR aarch64 PARENT_SCOPE)
    endif()

    smpk_compiler_says(has_glibc "__GLIBC_PREREQ(2, 34)" features.h)
    if(NOT has_glibc)
        smpk_refuse_host("another C library, or an older glibc")
    endif()
endfunction()
