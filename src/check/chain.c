#include "chain.h"

#include "arena.h"
#include "table.h"

enum { FIRST_ROOM = 128 };

static struct chains {
    struct link {
        uintptr_t first;
        chain rest, next_in_bucket;
    } * links;
    chain *buckets;
    uint32_t last, room;
} chains;

static chain *bucket_of(chain rest, uintptr_t first)
{
    return &chains.buckets[hash_of(first + ((uint64_t)rest << 40) + rest) & (chains.room - 1)];
}

static void enlist(chain list)
{
    chain *bucket = bucket_of(chains.links[list].rest, chains.links[list].first);

    chains.links[list].next_in_bucket = *bucket;
    *bucket = list;
}

static void grow(void)
{
    size_t old = chains.room;

    chains.room = old ? 2 * old : FIRST_ROOM;
    chains.links =
        smpk_arena_grow(chains.links, old * sizeof(struct link), chains.room * sizeof(struct link));
    smpk_arena_give_back(chains.buckets, old * sizeof(chain));
    chains.buckets = smpk_arena_take(chains.room * sizeof(chain));
    for (chain list = 1; list <= chains.last; list++)
        enlist(list);
}

chain smpk_chain_add(chain rest, uintptr_t first)
{
    if (chains.last + 1 >= chains.room)
        grow();
    for (chain list = *bucket_of(rest, first); list; list = chains.links[list].next_in_bucket)
        if (chains.links[list].first == first && chains.links[list].rest == rest)
            return list;
    chains.links[++chains.last] = (struct link){first, rest, 0};
    enlist(chains.last);
    return chains.last;
}

bool smpk_chain_is_new(chain rest, uintptr_t first)
{
    chain last = chains.last;

    return smpk_chain_add(rest, first) > last;
}

uintptr_t smpk_chain_first(chain list)
{
    return chains.links[list].first;
}

chain smpk_chain_rest(chain list)
{
    return chains.links[list].rest;
}

void smpk_chains_clear(void)
{
    chains = (struct chains){0};
}
