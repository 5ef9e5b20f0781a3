/* From a stack of return addresses to a place in the program's source. */
#ifndef SMPK_EXPLORE_SOURCE_H
#define SMPK_EXPLORE_SOURCE_H

#include <stddef.h>
#include <stdint.h>

struct source_place {
    uintptr_t return_address; /* 0 for none */
    enum { PLACE_UNSEEN, PLACE_KERNEL, PLACE_WITHOUT_LINE, PLACE_IN_STD, PLACE_WITH_LINE } kind;
    char text[256];
};

/* Fills in the rest from each address, with addr2line if it is installed. */
void smpk_source_describe(struct source_place *places, size_t count);

#endif
