# The folders of src/, and what each may use. docs/architecture.md draws them.
set(folder_rules ${PROJECT_BINARY_DIR}/folders.txt)
file(WRITE ${folder_rules}.new "")

# smpk_folder(FOLDER [USES folder...]): its files may include the headers of those folders, and of
# those that they use. Only a folder declared earlier can be named, so there can be no circle.
function(smpk_folder folder)
    cmake_parse_arguments(arg "" "" USES ${ARGN})
    set(reach ${folder})
    foreach(lower IN LISTS arg_USES)
        if(NOT DEFINED reach_of_${lower})
            message(FATAL_ERROR "src/${folder} uses src/${lower}, which is not declared before it")
        endif()
        list(APPEND reach ${reach_of_${lower}})
    endforeach()
    list(REMOVE_DUPLICATES reach)
    set(reach_of_${folder} ${reach} PARENT_SCOPE)
    list(JOIN reach " " reach)
    file(APPEND ${folder_rules}.new "${reach}\n")
endfunction()

# Makes `target` fail to build if a file includes what its folder may not use.
function(smpk_enforce_folders target)
    configure_file(${folder_rules}.new ${folder_rules} COPYONLY)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/*.[chS])
    set(script ${PROJECT_SOURCE_DIR}/cmake/check-includes.cmake)
    add_custom_command(OUTPUT includes.checked COMMENT "Checking what each folder includes"
        COMMAND ${CMAKE_COMMAND} -DSRC=${PROJECT_SOURCE_DIR}/src -DRULES=${folder_rules} -P ${script}
        COMMAND ${CMAKE_COMMAND} -E touch includes.checked
        DEPENDS ${sources} ${folder_rules} ${script} VERBATIM)
    add_custom_target(${target}-includes DEPENDS includes.checked)
    add_dependencies(${target} ${target}-includes)
endfunction()
