add_executable(paper paper.c)
smpk_own_code(paper)
target_link_libraries(paper PRIVATE smpkernel::xilkernel)
