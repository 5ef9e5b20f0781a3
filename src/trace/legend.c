#include "legend.h"

#include "out.h"
#include "words.h"

enum {
    MOST_LISTED = 128, /* the busiest; the rest share one colour */
    OTHERS_COLOUR = 0xB4B8BF,
    ROW_HEIGHT = 18,
    SWATCH = 12,
    TEXT_INDENT = 17,
    TIME_WIDTH = 64,
    GAP = 16,
};

static struct plan {
    int listed, others;
    int columns, column_width, rows;
} plan;

static uint32_t channel(int hue, int low, int high)
{
    int distance = hue % 360 < 180 ? hue % 360 : 360 - hue % 360;
    int share = distance < 60 ? 60 : distance < 120 ? 120 - distance : 0;

    return (uint32_t)(low + (high - low) * share / 60);
}

/* All are light enough for dark text. The golden angle keeps neighbours' hues far apart. */
static uint32_t colour_at(int index)
{
    static const uint32_t first[] = {0x6FA8E8, 0xF5A44E, 0x6CC47A, 0xEE7F7B, 0xB497E0,
                                     0xEBD455, 0x5CCBC8, 0xF0A3CE, 0xBE9A78, 0xBBD977};
    static const int shades[][2] = {{125, 240}, {175, 245}, {125, 195}};

    if (index < (int)(sizeof first / sizeof *first))
        return first[index];

    int hue = index * 1375 / 10, low = shades[index % 3][0], high = shades[index % 3][1];
    return channel(hue, low, high) << 16 | channel(hue + 240, low, high) << 8 |
           channel(hue + 120, low, high);
}

static void choose_busiest(struct cast cast)
{
    for (size_t i = 0; i < cast.count; i++)
        cast.lives[i].colour = OTHERS_COLOUR;
    for (int chosen = 0; chosen < plan.listed; chosen++) {
        struct life *busiest = NULL;

        for (struct life *life = cast.lives; life < cast.lives + cast.count; life++)
            if (life->colour && (!busiest || life->run_ns > busiest->run_ns))
                busiest = life;
        if (busiest)
            busiest->colour = 0;
    }
}

int smpk_legend_plan(struct cast cast, int width)
{
    int longest = 0, index = 0;

    plan.listed = cast.count < MOST_LISTED ? (int)cast.count : MOST_LISTED;
    plan.others = (int)cast.count - plan.listed;
    choose_busiest(cast);
    for (struct life *life = cast.lives; life < cast.lives + cast.count; life++) {
        if (life->colour)
            continue;
        life->colour = colour_at(index++);

        int length = smpk_words_label_length(life->last);
        longest = length > longest ? length : longest;
    }

    plan.column_width = TEXT_INDENT + longest * CHARACTER_WIDTH + TIME_WIDTH + GAP;
    plan.columns = (width + GAP) / plan.column_width; /* a label is never as wide as the picture */
    plan.rows = (plan.listed + plan.columns - 1) / plan.columns;
    return (plan.rows + 1) * ROW_HEIGHT + GAP;
}

/* Leaves the entry's text to be written. */
static void begin_entry(int x, int y, int width, int height, uint32_t colour)
{
    smpk_out("<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" fill=\"#%06x\"/>",
             x + (SWATCH - width) / 2, y + (SWATCH - height) / 2, width, height, colour);
    smpk_out("<text x=\"%d\" y=\"%d\">", x + TEXT_INDENT, y + 10);
}

static void draw_key(int x, int y)
{
    begin_entry(x, y, SWATCH, SWATCH, IDLE_COLOUR);
    smpk_out("idle</text>\n");
    begin_entry(x + 64, y, 1, 4, TICK_COLOUR);
    smpk_out("tick</text>\n");
    begin_entry(x + 128, y, 2, 6, IRQ_COLOUR);
    smpk_out("interrupt</text>\n");
    smpk_out("<path d=\"M%d %dl-3 -5h6z\"/><text x=\"%d\" y=\"%d\">mark</text>\n", x + 226, y + 9,
             x + 220 + TEXT_INDENT, y + 10);
    if (plan.others) {
        begin_entry(x + 296, y, SWATCH, SWATCH, OTHERS_COLOUR);
        smpk_out("%d other thread%s</text>\n", plan.others, plan.others == 1 ? "" : "s");
    }
}

void smpk_legend_draw(struct cast cast, int x, int y)
{
    int index = 0;

    smpk_out("<g id=\"legend\">\n");
    for (const struct life *life = cast.lives; life < cast.lives + cast.count; life++) {
        if (life->colour == OTHERS_COLOUR)
            continue;
        begin_entry(x + index % plan.columns * plan.column_width,
                    y + index / plan.columns * ROW_HEIGHT, SWATCH, SWATCH, life->colour);
        smpk_say_label(life->last);
        smpk_out("<tspan dx=\"6\" fill=\"#6b7078\">");
        smpk_say_duration(life->run_ns);
        smpk_out("</tspan></text>\n");
        index++;
    }
    smpk_out("</g>\n");
    draw_key(x, y + plan.rows * ROW_HEIGHT + 4);
}
