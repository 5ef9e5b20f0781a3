if(PROJECT_IS_TOP_LEVEL)
    install(FILES smpk-gdb.py DESTINATION share/smpkernel)
    install(DIRECTORY smpk_gdb DESTINATION share/smpkernel
            FILES_MATCHING PATTERN "*.py" PATTERN __pycache__ EXCLUDE)
endif()
