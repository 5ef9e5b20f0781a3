/* An event a line. Tabs part the fields, so that `cut` can take the times off before a diff. */
#include "formats.h"
#include "out.h"
#include "words.h"

void smpk_trace_write_text(const struct recording *recording, struct cast cast)
{
    (void)cast;
    smpk_out("# ");
    smpk_say_summary(recording);
    smpk_out("\n");
    for (size_t i = 0; i < recording->count; i++) {
        const struct event *event = event_at(recording, i);

        smpk_out(MILLI "\t", IN_MILLI(event->time));
        if (event->cpu == NO_CPU)
            smpk_out("host");
        else
            smpk_out("cpu%d", event->cpu);
        smpk_out("\t%s\t", smpk_words_kind(event));
        smpk_say_event(event);
        smpk_out("\n");
    }
}
