/* Running addr2line, even from a crash, and unseen by the program. */
#ifndef SMPK_SOURCE_ADDR2LINE_H
#define SMPK_SOURCE_ADDR2LINE_H

#include <stddef.h>
#include <stdint.h>

enum { MOST_ASKED = 128 };

/*
 * For each offset the answer has a line that starts "0x", and then one for the function and one for
 * the place, at each level of inlining. Returns its length, which is 0 if there is no addr2line.
 */
size_t smpk_addr2line(const char *file, const uintptr_t *offsets, size_t count, char *answer,
                      size_t room);

#endif
