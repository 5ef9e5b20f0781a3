/* Lists that share their tails, each named by a number: backtraces, and sets of locks. */
#ifndef SMPK_CHECK_CHAIN_H
#define SMPK_CHECK_CHAIN_H

#include <stdbool.h>
#include <stdint.h>

typedef uint32_t chain; /* 0 is the empty one */

/* Equal lists get the same number. */
chain smpk_chain_add(chain rest, uintptr_t first);

/* Returns false if it had been made before. */
bool smpk_chain_is_new(chain rest, uintptr_t first);

uintptr_t smpk_chain_first(chain list);
chain smpk_chain_rest(chain list);

#define for_each_link(at, list) for (chain at = (list); at; (at) = smpk_chain_rest(at))

void smpk_chains_clear(void);

#endif
