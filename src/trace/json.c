/* The Trace Event format. CPUs and threads are shown as two processes, with a track for each. */
#include "formats.h"
#include "out.h"
#include "words.h"

/* Viewers take a tid of 0, or one that equals a pid or another process's tid, for something else.
 */
enum { CPUS = 1, THREADS = 2, FIRST_CPU = 100, FIRST_THREAD = 1000 };

static const struct life *lives;
static const struct event *ring;

static int track_of(const struct actor *thread)
{
    return FIRST_THREAD + (int)thread->life;
}

/* Every record begins here, and goes on with its name. */
static void begin(const char *phase, int track)
{
    smpk_out(",\n{\"ph\":\"%s\",\"pid\":%d,\"tid\":%d,", phase,
             track < FIRST_THREAD ? CPUS : THREADS, track);
}

static void begin_at(const char *phase, int track, const char *category, int64_t time)
{
    begin(phase, track);
    smpk_out("\"cat\":\"%s\",\"ts\":" MILLI ",", category, IN_MILLI(time));
}

static void begin_slice(int track, const char *category, const struct span *span)
{
    begin_at("X", track, category, span->start);
    smpk_out("\"dur\":" MILLI ",\"name\":\"", IN_MILLI(span->end - span->start));
}

/* Leaves the track's name to be written. */
static void declare_track(int track)
{
    begin("M", track);
    smpk_out("\"name\":\"thread_sort_index\",\"args\":{\"sort_index\":%d}}", track);
    begin("M", track);
    smpk_out("\"name\":\"thread_name\",\"args\":{\"name\":\"");
}

static void end_run(const struct span *span)
{
    smpk_out("\",\"args\":{\"cpu\":%d,\"pid\":%d", span->cpu, span->thread->pid);
    if (span->ending)
        smpk_out(",\"reason\":\"%s\"", smpk_words_reason(span->ending));
    smpk_out("}}");
}

/* From the waker, or the CPU whose handler or clock it was, to where the thread then ran. */
static void write_arrow(const struct event *wake, const struct span *run)
{
    bool by_thread = has_other(wake) && !is_timeout(wake) && wake->irq == NO_IRQ;

    if (!by_thread && wake->irq == NO_IRQ)
        return;
    begin_at("s", by_thread ? track_of(&wake->other) : FIRST_CPU + wake->cpu, "wake", wake->time);
    smpk_out("\"name\":\"wake\",\"id\":%ld}", wake - ring + 1);
    begin_at("f", track_of(run->thread), "wake", run->start);
    smpk_out("\"name\":\"wake\",\"id\":%ld,\"bp\":\"e\"}", wake - ring + 1);
}

static void write_run(const struct span *span)
{
    /* A thread often runs for a moment before it is given its name. */
    begin_slice(FIRST_CPU + span->cpu, "run", span);
    smpk_say_label(span->thread->name[0] ? span->thread : lives[span->thread->life].last);
    end_run(span);
    begin_slice(track_of(span->thread), "run", span);
    smpk_out("running");
    end_run(span);
    if (span->cause)
        write_arrow(span->cause, span);
}

static void write_span(const struct span *span)
{
    if (span->kind == SPAN_RUN) {
        write_run(span);
        return;
    }
    if (span->kind == SPAN_IRQ) {
        begin_slice(FIRST_CPU + span->cpu, "irq", span);
        smpk_out("irq %d", span->cause->detail);
    } else if (span->kind == SPAN_READY) {
        begin_slice(track_of(span->thread), "ready", span);
        smpk_out("ready");
    } else {
        begin_slice(track_of(span->thread), "wait", span);
        smpk_out("wait%s", span->cause ? ": " : "");
        if (span->cause)
            smpk_say_object(span->cause);
    }
    smpk_out("\"}");
}

/* The events that no span stands for. One that has neither thread nor CPU crosses all tracks. */
static void write_instant(const struct event *event)
{
    if (event->kind == EVENT_SWITCH || event->kind == EVENT_WAIT ||
        event->kind == EVENT_IRQ_BEGIN || event->kind == EVENT_IRQ_END)
        return;

    bool in_handler = event->kind == EVENT_MARK && event->irq != NO_IRQ;
    bool on_thread = event->thread.serial && event->kind != EVENT_TICK && !in_handler;
    bool on_all = event->kind == EVENT_STOP || (!on_thread && event->cpu == NO_CPU);
    const char *kind = smpk_words_kind(event);

    begin_at("i", on_thread ? track_of(&event->thread) : FIRST_CPU + (on_all ? 0 : event->cpu),
             kind, event->time);
    smpk_out("\"s\":\"%s\",\"name\":\"%s\",\"args\":{\"what\":\"", on_all ? "g" : "t",
             event->kind == EVENT_MARK ? event->text : kind);
    smpk_say_event(event);
    smpk_out("\"}}");
}

void smpk_trace_write_json(const struct recording *recording, struct cast cast)
{
    static const char process[] =
        "{\"ph\":\"M\",\"pid\":%d,\"name\":\"process_name\",\"args\":{\"name\":\"%s\"}}";

    lives = cast.lives;
    ring = recording->ring;
    smpk_out("{\"displayTimeUnit\":\"ns\",\"otherData\":{\"summary\":\"");
    smpk_say_summary(recording);
    smpk_out("\",\"dropped\":%lu},\"traceEvents\":[\n", recording->dropped);
    smpk_out(process, CPUS, "CPUs");
    smpk_out(",\n");
    smpk_out(process, THREADS, "Threads");

    for (int cpu = 0; cpu < (int)recording->config.cpus; cpu++) {
        declare_track(FIRST_CPU + cpu);
        smpk_out("CPU %d\"}}", cpu);
    }
    for (size_t i = 0; i < cast.count; i++) {
        declare_track(track_of(lives[i].last));
        smpk_say_label(lives[i].last);
        smpk_out("\"}}");
    }
    if (recording->dropped) {
        begin_at("i", FIRST_CPU, "dropped", recording->start);
        smpk_out("\"s\":\"g\",\"name\":\"%lu earlier events dropped\"}", recording->dropped);
    }

    smpk_trace_replay(recording, write_span);
    for (size_t i = 0; i < recording->count; i++)
        write_instant(event_at(recording, i));
    smpk_out("\n]}\n");
}
