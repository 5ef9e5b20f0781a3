#include "trace.h"

#include "kernel/hal.h"

bool smpk_hal_tracing;

void smpk_hal_record(enum trace_event event, int process, int other, uintptr_t detail)
{
    (void)event, (void)process, (void)other, (void)detail;
}

bool smpk_trace_begin(const char *path, char complaint[SETTINGS_COMPLAINT_SIZE])
{
    (void)path, (void)complaint;
    return true;
}

void smpk_trace_end(void)
{
}

void smpk_trace_save(void)
{
}

void smpk_trace_discard(void)
{
}

void smpk_trace_restart(void)
{
}
