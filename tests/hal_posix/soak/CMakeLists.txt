# soak.py runs this at length; here it runs once, so that it is kept working.
smpk_test_program(soak smpkernel soak.c)
add_test(NAME host.soak COMMAND soak 20000 20)
