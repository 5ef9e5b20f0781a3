/* The three kinds of file. Each writes through out.h, after the census. */
#ifndef SMPK_TRACE_FORMATS_H
#define SMPK_TRACE_FORMATS_H

#include "spans.h"

void smpk_trace_write_text(const struct recording *recording, struct cast cast);
void smpk_trace_write_json(const struct recording *recording, struct cast cast);
void smpk_trace_write_svg(const struct recording *recording, struct cast cast);

#endif
