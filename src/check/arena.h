/* The checks' own memory, which is not the program's heap and lasts until the run ends. */
#ifndef SMPK_CHECK_ARENA_H
#define SMPK_CHECK_ARENA_H

#include <stddef.h>

/* Zeroed. If the host has none left, the run fails. */
void *smpk_arena_take(size_t size);
void smpk_arena_give_back(void *memory, size_t size);

/* Moves to a larger block, whose new part is zeroed. */
void *smpk_arena_grow(void *memory, size_t size, size_t new_size);

void smpk_arena_clear(void);

#endif
