/* From return addresses to places in the program's source. Nothing here uses the heap. */
#ifndef SMPK_SOURCE_SOURCE_H
#define SMPK_SOURCE_SOURCE_H

#include <stddef.h>
#include <stdint.h>

/* From the least telling to the most. */
enum place_kind { PLACE_KERNEL, PLACE_SYSTEM, PLACE_WITHOUT_LINE, PLACE_IN_STD, PLACE_WITH_LINE };

struct source_place {
    enum place_kind kind;
    const char *function, *line, *module; /* each may be ""; a line is "file:number" */
    uintptr_t offset;                     /* in the module */
    const struct source_place *inlined_in;
};

/* Looks these up together, which is far quicker. Zeros are passed over. */
void smpk_source_prepare(const uintptr_t *addresses, size_t count);

/* With addr2line if it is installed, and else from the symbol table. */
const struct source_place *smpk_source_find(uintptr_t address);

/* Of a stack, innermost first: the first of the most telling kind; or NULL if none is the
 * program's. */
const struct source_place *smpk_source_best(const uintptr_t *addresses, size_t count);

#endif
