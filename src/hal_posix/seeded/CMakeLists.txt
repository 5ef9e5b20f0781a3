target_sources(smpkernel PRIVATE seeded.c)
