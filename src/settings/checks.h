/* The list in SMPK_CHECK. */
#ifndef SMPK_SETTINGS_CHECKS_H
#define SMPK_SETTINGS_CHECKS_H

enum {
    CHECK_RACES = 1,
    CHECK_VOLATILE = 2,
    CHECK_HEAP = 4,
    CHECK_LOCKS = 8,
    CHECK_WEAK = 16,
    CHECK_SPURIOUS = 32,
    CHECK_STACK = 64,
};

#define CHECK_NAMES "races, volatile, heap, locks, weak, spurious, stack or all"

/* Returns NULL, or where in `list` the first wrong name starts. */
const char *smpk_checks_parse(const char *list, unsigned *checks);

/* Of a set that is not empty. */
const char *smpk_checks_first_name(unsigned checks);

#endif
