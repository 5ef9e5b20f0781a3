# The installed package, as a user meets it. These tests make their own install.
set(environment "PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}" PYTHONDONTWRITEBYTECODE=1
                "SMPK_TEST_WORK=${CMAKE_CURRENT_BINARY_DIR}/work")

add_test(NAME package.install COMMAND Python3::Interpreter -m installed)
set_tests_properties(package.install PROPERTIES
    LABELS package FIXTURES_SETUP installed ENVIRONMENT "${environment}")
add_test(NAME package.hosts COMMAND Python3::Interpreter -m unittest test_hosts)
set_tests_properties(package.hosts PROPERTIES LABELS package ENVIRONMENT "${environment}")
foreach(name IN ITEMS projects programs tools docs native cc run build_systems)
    add_test(NAME package.${name} COMMAND Python3::Interpreter -m unittest test_${name})
    set_tests_properties(package.${name} PROPERTIES
        LABELS package FIXTURES_REQUIRED installed ENVIRONMENT "${environment}")
endforeach()
