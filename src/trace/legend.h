/* The picture's colours, and its legend. */
#ifndef SMPK_TRACE_LEGEND_H
#define SMPK_TRACE_LEGEND_H

#include "spans.h"

enum {
    IDLE_COLOUR = 0xF0F1F3,
    TICK_COLOUR = 0x8A8F98,
    IRQ_COLOUR = 0xB3122F,
    CHARACTER_WIDTH = 7, /* pixels; generous, since the viewer chooses the font */
};

/* Once run_ns is known: gives every life its colour, and returns the legend's height. */
int smpk_legend_plan(struct cast cast, int width);

void smpk_legend_draw(struct cast cast, int x, int y);

#endif
