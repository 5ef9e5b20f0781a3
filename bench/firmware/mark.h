/* Marks make smpk-board --stats print a core's counts. measure.py pairs them up by number. */
#ifndef SMPK_BENCH_MARK_H
#define SMPK_BENCH_MARK_H

#define MARK(number) \
    __asm__ volatile("addik r5, r0, %0\n\tori r0, r5, 0x5E7C" ::"i"(number) : "r5", "memory")
#define BEGIN(what) MARK(2 * (what))
#define END(what) MARK(2 * (what) + 1)

#endif
