# How our targets are compiled, and how a module becomes a CMake target and a pkg-config file.
include(CMakePackageConfigHelpers)

# Warnings, and optimisation with debug information when nothing else was asked for. These are set
# on each target, so that a parent project gets no global flags from us.
function(smpk_own_code target)
    set_target_properties(${target} PROPERTIES C_STANDARD 11 C_EXTENSIONS ON)
    target_compile_options(${target} PRIVATE -Wall -Wextra $<$<BOOL:${SMPK_WERROR}>:-Werror>)
    if(NOT CMAKE_C_FLAGS MATCHES "(^| )-O")
        target_compile_options(${target} BEFORE PRIVATE $<$<CONFIG:>:-O2>)
    endif()
    target_compile_options(${target} PRIVATE $<$<CONFIG:>:-g>)
endfunction()

# What code that includes kernel/hal.h needs. The HAL adds its own folder and settings.
add_library(smpk_internal INTERFACE)
target_include_directories(smpk_internal INTERFACE
    ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)
target_compile_definitions(smpk_internal INTERFACE _GNU_SOURCE $<$<BOOL:${SMPK_CHECKED}>:SMPK_CHECKED>)

# A static library made of the kernel's own code.
function(smpk_library target)
    add_library(${target} STATIC ${ARGN})
    smpk_own_code(${target})
    # Copied, not linked: the internal target must not appear in the installed package.
    foreach(property IN ITEMS INCLUDE_DIRECTORIES COMPILE_DEFINITIONS COMPILE_OPTIONS)
        set_property(TARGET ${target} APPEND PROPERTY ${property}
                     $<TARGET_PROPERTY:smpk_internal,INTERFACE_${property}>)
    endforeach()
    target_compile_options(${target} PRIVATE -Wshadow -Wstrict-prototypes -Wmissing-prototypes)
    set_target_properties(${target} PROPERTIES ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
endfunction()

# smpk_module(TARGET NAME DESCRIPTION text [REQUIRES target...] [INCLUDES folder under include/...]
#             [CFLAGS flag...] [LINK flag...] [PC_REQUIRES module...] [PC_LIBS flag...])
# Publishes TARGET as smpkernel::NAME, and as the pkg-config module TARGET.
function(smpk_module target name)
    cmake_parse_arguments(arg "" DESCRIPTION "REQUIRES;INCLUDES;CFLAGS;LINK;PC_REQUIRES;PC_LIBS"
                          ${ARGN})
    add_library(smpkernel::${name} ALIAS ${target})
    set_target_properties(${target} PROPERTIES EXPORT_NAME ${name})
    target_link_libraries(${target} INTERFACE ${arg_REQUIRES})
    target_compile_options(${target} INTERFACE ${arg_CFLAGS})
    target_link_options(${target} INTERFACE ${arg_LINK})

    set(cflags ${arg_CFLAGS})
    foreach(folder IN LISTS arg_INCLUDES)
        string(REGEX REPLACE "/\\.$" "" folder "include/${folder}")
        target_include_directories(${target} INTERFACE
            $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/${folder}> $<INSTALL_INTERFACE:${folder}>)
        list(APPEND cflags "-I\${prefix}/${folder}")
    endforeach()
    set(libs ${arg_LINK})
    get_target_property(type ${target} TYPE)
    if(type STREQUAL "STATIC_LIBRARY")
        list(APPEND libs "-L\${libdir}" -l${target})
    endif()
    set(requires ${arg_REQUIRES} ${arg_PC_REQUIRES})
    list(APPEND libs ${arg_PC_LIBS})
    foreach(list IN ITEMS cflags libs requires)
        list(JOIN ${list} " " ${list})
    endforeach()
    configure_file(${PROJECT_SOURCE_DIR}/cmake/module.pc.in ${target}.pc @ONLY)

    if(PROJECT_IS_TOP_LEVEL)
        install(TARGETS ${target} EXPORT smpkernel ARCHIVE DESTINATION lib)
        install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${target}.pc DESTINATION lib/pkgconfig)
    endif()
endfunction()

# The modules that every HAL has. Its own flags go to the base module, through the arguments.
function(smpk_core_modules)
    smpk_module(smpkernel smpkernel DESCRIPTION "smpkernel under the smpk_ names" INCLUDES . ${ARGN})
    add_library(smpkernel-posix INTERFACE)
    smpk_module(smpkernel-posix posix DESCRIPTION "smpkernel under the plain POSIX names"
                REQUIRES smpkernel INCLUDES smpk/posix)
    add_library(smpkernel-main INTERFACE)
    smpk_module(smpkernel-main main DESCRIPTION "smpkernel, with main as its first thread"
                REQUIRES smpkernel-posix LINK -Wl,--wrap=main)
endfunction()

function(smpk_install_package)
    if(NOT PROJECT_IS_TOP_LEVEL)
        return()
    endif()
    set(folder lib/cmake/smpkernel)
    if(CMAKE_SYSTEM_PROCESSOR STREQUAL "microblaze")
        install(DIRECTORY include/ DESTINATION include PATTERN cmocka.h EXCLUDE)
    else()
        install(DIRECTORY include/ DESTINATION include PATTERN newlib EXCLUDE)
        install(FILES cmake/smpkernel-explore.cmake DESTINATION ${folder})
    endif()
    install(EXPORT smpkernel NAMESPACE smpkernel:: DESTINATION ${folder} FILE smpkernel-targets.cmake)
    configure_file(cmake/smpkernel-config.cmake.in smpkernel-config.cmake @ONLY)
    write_basic_package_version_file(smpkernel-config-version.cmake COMPATIBILITY AnyNewerVersion)
    install(FILES ${PROJECT_BINARY_DIR}/smpkernel-config.cmake
                  ${PROJECT_BINARY_DIR}/smpkernel-config-version.cmake DESTINATION ${folder})
endfunction()
