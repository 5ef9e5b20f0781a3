# smpk-run finds the library that it preloads in ../lib. Of the kernel it takes only the settings.
add_executable(smpk-run main.c reach.c ${PROJECT_SOURCE_DIR}/src/settings/settings.c
               ${PROJECT_SOURCE_DIR}/src/settings/near_miss.c)
smpk_own_code(smpk-run)
target_link_libraries(smpk-run PRIVATE smpk_internal)
target_compile_definitions(smpk-run PRIVATE SMPK_VERSION="${PROJECT_VERSION}")
set_target_properties(smpk-run PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
add_dependencies(smpk-run smpkernel-preload)
install(TARGETS smpk-run RUNTIME DESTINATION bin)
