target_sources(smpkernel PRIVATE trace.c)
