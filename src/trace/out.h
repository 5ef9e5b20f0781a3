/* Buffered output that is safe in a signal handler. It serves one file at a time. */
#ifndef SMPK_TRACE_OUT_H
#define SMPK_TRACE_OUT_H

#include <stdint.h>

enum syntax { SYNTAX_PLAIN, SYNTAX_JSON, SYNTAX_XML };

void smpk_out_begin(int fd, enum syntax syntax);

/* Returns the errno of the first write that failed, or 0. */
int smpk_out_finish(void);

/*
 * A printf for strings and for whole numbers that are not negative, with zero padding. The format
 * is markup. Every %s is text, and is escaped to stay so: what cannot be printed is spelt \xNN.
 */
void smpk_out(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* How many characters `text` shows as. */
int smpk_out_length(const char *text);

/* For a number kept in thousandths: nanoseconds as microseconds, say. */
#define MILLI "%ld.%03ld"
#define IN_MILLI(number) (long)((number) / 1000), (long)((number) % 1000)

#endif
