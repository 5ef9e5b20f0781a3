/*
 * The picture. Its size depends on its width and not on the number of events: whatever is too
 * narrow to see is merged with its neighbours, or left out.
 */
#include "formats.h"
#include "legend.h"
#include "out.h"
#include "words.h"

/* In pixels */
enum {
    WIDTH = 960,
    LEFT = 64,
    PLOT_WIDTH = 872,
    TOP = 36,
    LANE_PITCH = 48,
    BAR_TOP = 16, /* marks go above the bar, and interrupts below it */
    BAR_HEIGHT = 24,
    LOWEST_BAR = 8,
    AXIS_HEIGHT = 44,
    MARK_WIDTH = 8,
    TICK_SPACING = 4,
};

/* Positions along the axis are kept in thousandths of a pixel. */
#define PIXEL INT64_C(1000)

static struct picture {
    struct life *lives;
    int64_t start, length;
    struct lane {
        /* The runs of under a pixel that began in one column */
        int64_t column, busy_ns, longest_ns;
        uint32_t colour;

        int64_t irq_free, mark_free, text_free; /* where the next of each may go */
    } lanes[NUM_CPUS];
} picture;

static int64_t x_of(int64_t time)
{
    return LEFT * PIXEL +
           (int64_t)((double)(time - picture.start) * PLOT_WIDTH * PIXEL / (double)picture.length);
}

static int bar_y(int cpu)
{
    return TOP + cpu * LANE_PITCH + BAR_TOP;
}

static void begin_rect(int64_t x, int y, int64_t width, int height, uint32_t colour)
{
    smpk_out("<rect x=\"" MILLI "\" y=\"%d\" width=\"" MILLI "\" height=\"%d\" fill=\"#%06x\"",
             IN_MILLI(x), y, IN_MILLI(width), height, colour);
}

static void draw_rect(int64_t x, int y, int64_t width, int height, uint32_t colour)
{
    begin_rect(x, y, width, height, colour);
    smpk_out("/>\n");
}

static int64_t text_width(const char *text)
{
    return (int64_t)smpk_out_length(text) * CHARACTER_WIDTH * PIXEL;
}

/* As tall as those runs kept the CPU busy, and in the colour of the longest. */
static void draw_column(int cpu)
{
    struct lane *lane = &picture.lanes[cpu];
    double load = (double)lane->busy_ns * PLOT_WIDTH / (double)picture.length;
    int height = load < 1 ? LOWEST_BAR + (int)(load * (BAR_HEIGHT - LOWEST_BAR) + 0.5) : BAR_HEIGHT;

    if (lane->column)
        draw_rect(lane->column * PIXEL, bar_y(cpu) + BAR_HEIGHT - height, PIXEL, height,
                  lane->colour);
    lane->column = lane->busy_ns = lane->longest_ns = 0;
}

static void add_to_column(const struct span *span, uint32_t colour)
{
    struct lane *lane = &picture.lanes[span->cpu];
    int64_t column = x_of(span->start) / PIXEL;
    int64_t ns = span->end - span->start;

    if (column != lane->column)
        draw_column(span->cpu);
    lane->column = column;
    lane->busy_ns += ns;
    if (ns >= lane->longest_ns) {
        lane->longest_ns = ns;
        lane->colour = colour;
    }
}

static void draw_run(const struct span *span)
{
    const struct life *life = &picture.lives[span->thread->life];
    const struct actor *thread = span->thread->name[0] ? span->thread : life->last;
    int64_t x = x_of(span->start), width = x_of(span->end) - x;

    if (width < PIXEL) {
        add_to_column(span, life->colour);
        return;
    }
    begin_rect(x, bar_y(span->cpu), width, BAR_HEIGHT, life->colour);
    smpk_out("><title>");
    smpk_say_thread(thread);
    smpk_out(", ");
    smpk_say_duration(span->end - span->start);
    if (span->ending)
        smpk_out(", %s", smpk_words_reason(span->ending));
    smpk_out("</title></rect>\n");

    if (width > (smpk_words_label_length(thread) + 1) * PIXEL * CHARACTER_WIDTH) {
        smpk_out("<text x=\"" MILLI "\" y=\"%d\" text-anchor=\"middle\">", IN_MILLI(x + width / 2),
                 bar_y(span->cpu) + 16);
        smpk_say_label(thread);
        smpk_out("</text>\n");
    }
    draw_column(span->cpu); /* last, so that this bar does not hide it */
}

static void draw_irq(const struct span *span)
{
    struct lane *lane = &picture.lanes[span->cpu];
    int64_t x = x_of(span->start), end = x_of(span->end);

    if (end < lane->irq_free)
        return;
    end = end > x + 2 * PIXEL ? end : x + 2 * PIXEL;
    lane->irq_free = end;
    begin_rect(x, bar_y(span->cpu) + BAR_HEIGHT + 1, end - x, 6, IRQ_COLOUR);
    smpk_out("><title>irq %d</title></rect>\n", span->cause->detail);
}

static void draw_span(const struct span *span)
{
    if (span->kind == SPAN_RUN)
        draw_run(span);
    else if (span->kind == SPAN_IRQ)
        draw_irq(span);
}

/* A host thread's marks go on the first lane. */
static void draw_mark(const struct event *event)
{
    int cpu = event->cpu == NO_CPU ? 0 : event->cpu;
    struct lane *lane = &picture.lanes[cpu];
    int64_t x = x_of(event->time), width = text_width(event->text) + MARK_WIDTH * PIXEL;
    int y = bar_y(cpu);

    if (x < lane->mark_free)
        return;
    lane->mark_free = x + MARK_WIDTH * PIXEL;
    smpk_out("<path d=\"M" MILLI " %dl-3 -5h6z\" shape-rendering=\"auto\"><title>", IN_MILLI(x),
             y + 1);
    smpk_say_event(event);
    smpk_out("</title></path>\n");

    int64_t left = x + width > WIDTH * PIXEL ? WIDTH * PIXEL - width : x - 3 * PIXEL;
    if (left >= lane->text_free && left > 0) {
        smpk_out("<text x=\"" MILLI "\" y=\"%d\" font-size=\"10\">%s</text>\n", IN_MILLI(left),
                 y - 6, event->text);
        lane->text_free = left + width;
    }
}

static void draw_instants(const struct recording *recording)
{
    int64_t tick_ns = recording->config.tick_us * INT64_C(1000);
    bool ticks_fit = tick_ns > picture.length / (PLOT_WIDTH / TICK_SPACING);

    for (size_t i = 0; i < recording->count; i++) {
        const struct event *event = event_at(recording, i);

        if (event->kind == EVENT_MARK)
            draw_mark(event);
        else if (event->kind == EVENT_TICK && ticks_fit)
            draw_rect(x_of(event->time), bar_y(event->cpu) + BAR_HEIGHT + 1, PIXEL, 3, TICK_COLOUR);
    }
}

/* 1, 2 or 5 times a power of ten, for ten steps or fewer. */
static int64_t axis_step(void)
{
    int64_t step = 1;

    for (int i = 0; picture.length / step >= 10; i++)
        step = i % 3 == 1 ? step / 2 * 5 : step * 2;
    return step;
}

static void draw_axis(int y)
{
    int64_t step = axis_step();
    struct time_unit unit = smpk_words_unit(step);

    for (int64_t at = (picture.start + step - 1) / step * step;
         at - picture.start <= picture.length; at += step) {
        draw_rect(x_of(at) - PIXEL / 2, TOP + BAR_TOP, PIXEL, y + 4 - TOP - BAR_TOP, 0xD4D7DC);
        smpk_out("<text x=\"" MILLI "\" y=\"%d\" text-anchor=\"middle\">%ld %s</text>\n",
                 IN_MILLI(x_of(at)), y + 17, at / unit.ns, unit.name);
    }
    draw_rect(LEFT * PIXEL, y, PLOT_WIDTH * PIXEL, 1, TICK_COLOUR);
}

static void add_run_time(const struct span *span)
{
    if (span->kind == SPAN_RUN)
        picture.lives[span->thread->life].run_ns += span->end - span->start;
}

void smpk_trace_write_svg(const struct recording *recording, struct cast cast)
{
    int cpus = (int)recording->config.cpus;
    int axis_y = TOP + cpus * LANE_PITCH + 4;

    picture = (struct picture){.lives = cast.lives, .start = recording->start};
    picture.length = recording->end > recording->start ? recording->end - recording->start : 1;
    smpk_trace_replay(recording, add_run_time);

    int height = axis_y + AXIS_HEIGHT + smpk_legend_plan(cast, PLOT_WIDTH);
    smpk_out(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" "
        "viewBox=\"0 0 %d %d\" font-family=\"sans-serif\" font-size=\"11\" fill=\"#1c1e21\">\n",
        WIDTH, height, WIDTH, height);
    draw_rect(0, 0, WIDTH * PIXEL, height, 0xFFFFFF);
    smpk_out("<text x=\"%d\" y=\"24\" font-size=\"13\">", LEFT);
    smpk_say_summary(recording);
    smpk_out("</text>\n");

    for (int cpu = 0; cpu < cpus; cpu++) {
        smpk_out("<text x=\"%d\" y=\"%d\" text-anchor=\"end\">CPU %d</text>\n", LEFT - 8,
                 bar_y(cpu) + 16, cpu);
        draw_rect(LEFT * PIXEL, bar_y(cpu), PLOT_WIDTH * PIXEL, BAR_HEIGHT, IDLE_COLOUR);
    }
    draw_axis(axis_y);

    smpk_out("<g id=\"lanes\" shape-rendering=\"crispEdges\">\n");
    smpk_trace_replay(recording, draw_span);
    for (int cpu = 0; cpu < cpus; cpu++)
        draw_column(cpu);
    draw_instants(recording);
    smpk_out("</g>\n");
    smpk_legend_draw(cast, LEFT, axis_y + AXIS_HEIGHT);
    smpk_out("</svg>\n");
}
