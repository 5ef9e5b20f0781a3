/* What is known of each 8-byte word of the program's memory. */
#ifndef SMPK_CHECK_SHADOW_H
#define SMPK_CHECK_SHADOW_H

#include "chain.h"

#include <stddef.h>

enum { WORD_SIZE = 8, LINE_WORDS = 32, LINE_SIZE = WORD_SIZE * LINE_WORDS, ACCESSES_KEPT = 4 };

struct access {
    uint32_t time; /* 0 if there is none here */
    chain backtrace, locks;
    uint16_t slot;
    uint8_t bytes; /* a bit for each */
    uint8_t flags;
};

enum word_mark {
    WORD_IS_FREED,
    WORD_HAS_OBJECT, /* see object.h */
    WORD_IS_BENIGN,  /* the program has said that races on it are */
    WORD_MARKS
};

struct shadow_line {
    struct access (*accesses)[ACCESSES_KEPT]; /* for each word; NULL until the first */
    uint32_t marks[WORD_MARKS];               /* a bit for each word */
};

struct shadow_line *smpk_shadow_line(uintptr_t address);

static inline unsigned word_in_line(uintptr_t address)
{
    return address / WORD_SIZE % LINE_WORDS;
}

static inline bool word_is_marked(const struct shadow_line *line, uintptr_t address,
                                  enum word_mark mark)
{
    return line->marks[mark] >> word_in_line(address) & 1;
}

/* Each word that the range touches. */
void smpk_shadow_mark(uintptr_t start, size_t size, enum word_mark mark);

/* Calls `visit` for each line of the range of which something is known, with its words in it. */
typedef void line_visitor(struct shadow_line *line, uintptr_t start, uint32_t words, void *data);
void smpk_shadow_visit(uintptr_t start, size_t size, line_visitor *visit, void *data);

/* The memory has a new purpose. */
void smpk_shadow_forget(uintptr_t start, size_t size);

void smpk_shadow_clear(void);

#endif
