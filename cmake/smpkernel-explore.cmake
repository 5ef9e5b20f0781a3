# smpk_add_exploration(NAME name SCHEDULES n [SHARDS n] [FIRST_SEED n] [LABELS label...]
#                      [ENVIRONMENT VARIABLE=value...] COMMAND program [argument...])
#
# Adds the tests name.1 to name.SHARDS, which between them try each of SCHEDULES seeds once.
function(smpk_add_exploration)
    cmake_parse_arguments(PARSE_ARGV 0 arg "" "NAME;SCHEDULES;SHARDS;FIRST_SEED"
                          "LABELS;ENVIRONMENT;COMMAND")
    if(DEFINED arg_UNPARSED_ARGUMENTS)
        message(FATAL_ERROR "smpk_add_exploration: unknown argument ${arg_UNPARSED_ARGUMENTS}")
    endif()
    foreach(key IN ITEMS NAME SCHEDULES COMMAND)
        if(NOT DEFINED arg_${key})
            message(FATAL_ERROR "smpk_add_exploration: ${key} is missing")
        endif()
    endforeach()
    foreach(key IN ITEMS SCHEDULES SHARDS FIRST_SEED)
        if(NOT DEFINED arg_${key})
            set(arg_${key} 1)
        elseif(NOT arg_${key} MATCHES "^[1-9][0-9]*$")
            message(FATAL_ERROR
                "smpk_add_exploration: ${key} is '${arg_${key}}': it must be a whole number from 1")
        endif()
    endforeach()
    if(arg_SHARDS GREATER arg_SCHEDULES)
        set(arg_SHARDS ${arg_SCHEDULES})
    endif()

    set(seed ${arg_FIRST_SEED})
    foreach(shard RANGE 1 ${arg_SHARDS})
        math(EXPR count "(${arg_SCHEDULES} + ${arg_SHARDS} - ${shard}) / ${arg_SHARDS}")
        set(environment ${arg_ENVIRONMENT} SMPK_SEED=${seed} SMPK_EXPLORE=${count})
        add_test(NAME ${arg_NAME}.${shard} COMMAND ${arg_COMMAND})
        set_tests_properties(${arg_NAME}.${shard} PROPERTIES
            ENVIRONMENT "${environment}" LABELS "${arg_LABELS}")
        math(EXPR seed "${seed} + ${count}")
    endforeach()
endfunction()
