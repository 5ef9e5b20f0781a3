/* cmocka tests that run as the kernel's first thread. See docs/cmocka.md. */
#ifndef SMPK_CMOCKA_H
#define SMPK_CMOCKA_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include "smpk.h"

SMPK_BEGIN_DECLS_

#include <cmocka.h>

/* Its address marks an entry in the list of tests; only the macros below may use it. */
extern char smpk_unit_test_;

SMPK_END_DECLS_

/* clang-format off */
#define smpk_unit_test(f) {#f, f, NULL, NULL, &smpk_unit_test_}
#define smpk_unit_test_setup_teardown(f, setup, teardown) {#f, f, setup, teardown, &smpk_unit_test_}

/* The same, under that many seeds. */
#define smpk_explored_test(f, schedules) smpk_explored_test_setup_teardown(f, schedules, NULL, NULL)
#define smpk_explored_test_setup_teardown(f, schedules, setup, teardown) \
    {#f, f, setup, teardown, &smpk_unit_test_}, {NULL, NULL, NULL, NULL, (void *)(uintptr_t)(schedules)}
/* clang-format on */

#endif
