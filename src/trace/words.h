/* What the formats say, apart from their markup. The say functions write through out.h. */
#ifndef SMPK_TRACE_WORDS_H
#define SMPK_TRACE_WORDS_H

#include "recording.h"

/* Not in a signal handler: finds where the program is, so that only its addresses are looked up. */
void smpk_words_prepare(void);

const char *smpk_words_kind(const struct event *event);
const char *smpk_words_reason(const struct event *event); /* of a switch */

/* The largest unit that `ns` has one or more of. */
struct time_unit {
    int64_t ns;
    const char *name;
};
struct time_unit smpk_words_unit(int64_t ns);

/* In characters. */
int smpk_words_label_length(const struct actor *thread);

/* A thread with no name goes by that of its entry function. */
void smpk_say_thread(const struct actor *thread); /* consumer[3] */
void smpk_say_label(const struct actor *thread);  /* consumer, if that is its own name */
void smpk_say_object(const struct event *wait);   /* semaphore items */
void smpk_say_event(const struct event *event);   /* consumer[3] by producer[2] */
void smpk_say_duration(int64_t ns);               /* 1.2 ms */

/* The run's settings, how it ended, and how many events were dropped. */
void smpk_say_summary(const struct recording *recording);

#endif
