# The services, through the public calls. tests/bare_metal builds these same files as firmware.
file(GLOB sources CONFIGURE_DEPENDS test_*.c)
foreach(source IN LISTS sources)
    cmake_path(GET source STEM program)
    string(REPLACE "test_" "services." name ${program})
    smpk_test_program(${program} cmocka ${source})
    smpk_test(${name} ${program} SEEDED)
endforeach()
