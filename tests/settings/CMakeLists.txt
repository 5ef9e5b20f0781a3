smpk_test_program(test_settings cmocka test_settings.c)
target_include_directories(test_settings PRIVATE ${PROJECT_SOURCE_DIR}/src)
smpk_test(settings test_settings CPUS 1)
