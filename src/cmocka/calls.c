/*
 * cmocka keeps its state in thread-local variables, and fails a test with a longjmp. So a kernel
 * thread makes each call on the storage of the host thread that runs the test, one thread at a
 * time; and the longjmp is caught, to be made by that host thread once the run has ended.
 *
 * These definitions stand in front of the shared library's, so a mock needs only <cmocka.h>.
 */
#undef _FORTIFY_SOURCE

#include "calls.h"

#include "hal_posix/context/context.h"
#include "hal_posix/cpu/run.h"
#include "hal_posix/linux/calls.h"
#include "hal_posix/linux/symbols.h"
#include "kernel/core/report.h"
#include "kernel/core/scheduler.h"

#include <smpk/cmocka.h>
#include <stdio.h>
#include <stdlib.h>

typedef void jump_function(jmp_buf, int);

/* One more than the run's mark while a call is in progress, so a run that ends frees it. */
static atomic_ulong turn;

static void *visitor_tls; /* of the kernel thread that is in cmocka */
static bool is_skipping;

static struct jump {
    jump_function *function;
    void *target;
    int value;
} caught;

static bool begin_visit(void)
{
    if (!context_is_kernel_thread(smpk_hal_current))
        return false;

    smpk_context_hold();
    while (atomic_exchange(&turn, smpk_run_mark() + 1) == smpk_run_mark() + 1)
        smpk_hal_relax();
    is_skipping = false;
    visitor_tls = smpk_context_borrow_tls(smpk_this_run.caller_tls);
    return true;
}

/* Not inlined, so that no thread-local address is carried across the change. */
static __attribute__((noinline)) void return_tls(void)
{
    smpk_context_borrow_tls(visitor_tls);
    visitor_tls = NULL;
}

static void end_visit(bool visiting)
{
    if (!visiting)
        return;
    return_tls();
    turn = 0;
    smpk_context_unhold();
}

/* The turn is kept, so that only the first of several failures is told. */
static __attribute__((noinline)) _Noreturn void end_run(struct jump jump)
{
    struct process_struct *self = kernel_lock();

    caught = jump;
    if (is_skipping)
        smpk_hal_halt(SMPK_OK, 0);
    smpk_report_failure(self, "a cmocka check failed");
}

static _Noreturn void jump(jump_function *function, void *target, int value)
{
    if (visitor_tls && arch_thread_pointer() == smpk_this_run.caller_tls) {
        if (target != global_expect_assert_env) {
            return_tls();
            end_run((struct jump){function, target, value});
        }
        end_visit(true);
    }
    function(target, value);
    __builtin_unreachable();
}

/* Which of these cmocka calls depends on how it was built. */

void __longjmp_chk(jmp_buf target, int value);

void __longjmp_chk(jmp_buf target, int value)
{
    jump(NEXT_DEFINITION(__longjmp_chk), target, value);
}

void siglongjmp(sigjmp_buf target, int value)
{
    jump(NEXT_DEFINITION(siglongjmp), target, value);
}

void longjmp(jmp_buf target, int value)
{
    jump(NEXT_DEFINITION(longjmp), target, value);
}

void smpk_cmocka_forget_jump(void)
{
    caught.function = NULL;
    visitor_tls = NULL;
}

void smpk_cmocka_resume_jump(void)
{
    struct jump pending = caught;

    smpk_cmocka_forget_jump();
    if (pending.function)
        pending.function(pending.target, pending.value);
}

/* cmocka keeps a failure's message for the test's end, which an explored schedule never sees. */

void cm_print_error(const char *format, ...) __attribute__((format(printf, 1, 2)));

void cm_print_error(const char *format, ...)
{
    char *message;
    va_list args;

    va_start(args, format);
    int length = vasprintf(&message, format, args);
    va_end(args);
    if (length < 0)
        return;
    if (smpk_this_run.report_fd)
        fputs(message, stderr);
    else
        NEXT_DEFINITION(cm_print_error)("%s", message);
    free(message);
}

#define VISIT(name, parameters, ...) VISIT_UNLESS(false, name, parameters, __VA_ARGS__)

/* A visit may cost two system calls, which the commonest checks need not pay when they pass. */
#define VISIT_UNLESS(passes, name, parameters, ...)     \
    void name parameters                                \
    {                                                   \
        if (passes)                                     \
            return;                                     \
                                                        \
        __typeof__(name) *next = NEXT_DEFINITION(name); \
        bool visiting = begin_visit();                  \
                                                        \
        next(__VA_ARGS__);                              \
        end_visit(visiting);                            \
    }

#define VISIT_FOR(type, name, parameters, ...)          \
    type name parameters                                \
    {                                                   \
        __typeof__(name) *next = NEXT_DEFINITION(name); \
        bool visiting = begin_visit();                  \
        type result = next(__VA_ARGS__);                \
                                                        \
        end_visit(visiting);                            \
        return result;                                  \
    }

typedef LargestIntegralType number;
typedef const char *text;

/* Every call names its place in the source, and an expectation also its parameter. */
#define PLACE text file, int line
#define PARAMETER text function, text parameter, PLACE
#define AT file, line
#define OF function, parameter, AT

/* clang-format off */
VISIT_UNLESS(a, _assert_true, (number a, text expression, PLACE), a, expression, AT)
VISIT(_assert_return_code, (number a, size_t size, number error, text expression, PLACE),
      a, size, error, expression, AT)
VISIT_UNLESS(a == b, _assert_int_equal, (number a, number b, PLACE), a, b, AT)
VISIT_UNLESS(a != b, _assert_int_not_equal, (number a, number b, PLACE), a, b, AT)
VISIT(_assert_float_equal, (float a, float b, float within, PLACE), a, b, within, AT)
VISIT(_assert_float_not_equal, (float a, float b, float within, PLACE), a, b, within, AT)
#ifdef assert_double_equal
VISIT(_assert_double_equal, (double a, double b, double within, PLACE), a, b, within, AT)
VISIT(_assert_double_not_equal, (double a, double b, double within, PLACE), a, b, within, AT)
#endif
VISIT(_assert_string_equal, (text a, text b, PLACE), a, b, AT)
VISIT(_assert_string_not_equal, (text a, text b, PLACE), a, b, AT)
VISIT(_assert_memory_equal, (const void *a, const void *b, size_t size, PLACE), a, b, size, AT)
VISIT(_assert_memory_not_equal, (const void *a, const void *b, size_t size, PLACE), a, b, size, AT)
VISIT_UNLESS(a >= least && a <= most, _assert_in_range,
             (number a, number least, number most, PLACE), a, least, most, AT)
VISIT(_assert_not_in_range, (number a, number least, number most, PLACE), a, least, most, AT)
VISIT(_assert_in_set, (number a, const number set[], size_t size, PLACE), a, set, size, AT)
VISIT(_assert_not_in_set, (number a, const number set[], size_t size, PLACE), a, set, size, AT)
VISIT(mock_assert, (int a, text expression, PLACE), a, expression, AT)
VISIT(_fail, (PLACE), AT)
VISIT(_skip, (PLACE), (is_skipping = true, file), line)

VISIT(_will_return, (text function, PLACE, number a, int count), function, AT, a, count)
VISIT_FOR(number, _mock, (text function, PLACE), function, AT)
VISIT(_expect_function_call, (text function, PLACE, int count), function, AT, count)
VISIT(_function_called, (text function, PLACE), function, AT)
VISIT(_check_expected, (PARAMETER, number a), OF, a)
VISIT(_expect_any, (PARAMETER, int count), OF, count)
VISIT(_expect_check,
      (PARAMETER, CheckParameterValue check, number a, CheckParameterEvent *event, int count),
      OF, check, a, event, count)
VISIT(_expect_value, (PARAMETER, number a, int count), OF, a, count)
VISIT(_expect_not_value, (PARAMETER, number a, int count), OF, a, count)
VISIT(_expect_string, (PARAMETER, text a, int count), OF, a, count)
VISIT(_expect_not_string, (PARAMETER, text a, int count), OF, a, count)
VISIT(_expect_memory, (PARAMETER, const void *a, size_t size, int count), OF, a, size, count)
VISIT(_expect_not_memory, (PARAMETER, const void *a, size_t size, int count), OF, a, size, count)
VISIT(_expect_in_range, (PARAMETER, number least, number most, int count), OF, least, most, count)
VISIT(_expect_not_in_range, (PARAMETER, number least, number most, int count),
      OF, least, most, count)
VISIT(_expect_in_set, (PARAMETER, const number set[], size_t size, int count), OF, set, size, count)
VISIT(_expect_not_in_set, (PARAMETER, const number set[], size_t size, int count),
      OF, set, size, count)

VISIT_FOR(void *, _test_malloc, (size_t size, PLACE), size, AT)
VISIT_FOR(void *, _test_calloc, (size_t count, size_t size, PLACE), count, size, AT)
VISIT_FOR(void *, _test_realloc, (void *block, size_t size, PLACE), block, size, AT)
VISIT(_test_free, (void *block, PLACE), block, AT)
/* clang-format on */
