target_sources(smpkernel PRIVATE
    handlers.c json.c legend.c out.c path.c recording.c spans.c stack_use.c svg.c text.c trace.c
    words.c)
