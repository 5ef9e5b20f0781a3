file(GLOB sources CONFIGURE_DEPENDS *.c)
smpk_library(smpkernel-native ${sources})
set_source_files_properties(words.c PROPERTIES COMPILE_OPTIONS -fexceptions)

# The first flag has the linker take the module wherever it stands among the objects. The next four let
# shared libraries reach the kernel: see preempt/hook.h. glibc unwinds a thread with libgcc_s, so that
# must come before libc++'s own unwinder.
smpk_module(smpkernel-native native DESCRIPTION "smpkernel under glibc's own names"
            REQUIRES smpkernel
            LINK -Wl,--undefined=smpk_native_start -Wl,--export-dynamic-symbol=smpk_hal_seeded
                 -Wl,--export-dynamic-symbol=smpk_seeded_step -Wl,--export-dynamic-symbol=smpk_watcher
                 -Wl,--export-dynamic-symbol=smpk_preempt_sees_accesses -lgcc_s)

# The same code, for smpk-run to preload.
if(PROJECT_IS_TOP_LEVEL)
    add_library(smpkernel-preload MODULE $<TARGET_OBJECTS:smpkernel-native>)
    set(exports ${CMAKE_CURRENT_SOURCE_DIR}/preload.map)
    target_link_libraries(smpkernel-preload PRIVATE smpkernel)
    target_link_options(smpkernel-preload PRIVATE LINKER:-Bsymbolic,--version-script=${exports})
    set_target_properties(smpkernel-preload PROPERTIES LINK_DEPENDS ${exports}
                          LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
    install(TARGETS smpkernel-preload LIBRARY DESTINATION lib)
endif()
