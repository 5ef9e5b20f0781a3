# Programs that know nothing of the kernel, but for the flags of smpkernel-native.
enable_language(CXX)

# It starts a thread from its constructor, and is built with none of our flags.
add_library(native_pool SHARED pool.c)
smpk_own_code(native_pool)

foreach(source IN ITEMS process.c threads.c cancellation.c refusals.c library.cpp unwinding.cpp)
    get_filename_component(name ${source} NAME_WE)
    smpk_test_program(test_native_${name} native test_${source})
    set_target_properties(test_native_${name} PROPERTIES CXX_STANDARD 20)
    target_link_libraries(test_native_${name} PRIVATE ${SMPK_CMOCKA_LIBRARY})
    smpk_test(native.${name} test_native_${name} SEEDED)
endforeach()
target_link_libraries(test_native_process PRIVATE native_pool)
