# smpk-cc and smpk-c++ are one script, which finds the libraries in ../lib.
get_property(kernel_cflags TARGET smpkernel PROPERTY INTERFACE_COMPILE_OPTIONS)
get_property(preempt_cflags TARGET smpkernel-preempt PROPERTY INTERFACE_COMPILE_OPTIONS)
get_property(kernel_link TARGET smpkernel PROPERTY INTERFACE_LINK_OPTIONS)
get_property(native_link TARGET smpkernel-native PROPERTY INTERFACE_LINK_OPTIONS)
list(APPEND native_link ${kernel_link})
foreach(list IN ITEMS kernel_cflags preempt_cflags native_link)
    list(JOIN ${list} " " ${list})
endforeach()

foreach(name IN ITEMS smpk-cc smpk-c++)
    configure_file(smpk-cc.sh ${PROJECT_BINARY_DIR}/bin/${name} @ONLY)
    install(PROGRAMS ${PROJECT_BINARY_DIR}/bin/${name} DESTINATION bin)
endforeach()
