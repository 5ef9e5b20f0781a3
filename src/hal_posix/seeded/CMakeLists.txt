target_sources(smpkernel PRIVATE history.c machine.c sites.c strategy.c watchdog.c)
