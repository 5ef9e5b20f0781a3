smpk_test_program(test_irq cmocka test_irq.c)
smpk_test(irq.lines test_irq)

# Under the smpk_ names, since the host's own threads play the devices.
smpk_test_program(test_irq_runs smpkernel test_irq_runs.c)
target_include_directories(test_irq_runs SYSTEM PRIVATE ${SMPK_CMOCKA_INCLUDE_DIR})
target_link_libraries(test_irq_runs PRIVATE ${SMPK_CMOCKA_LIBRARY})
smpk_test(irq.runs test_irq_runs)

smpk_test(example.uart test_uart)
