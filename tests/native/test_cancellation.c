/* Cancellation points are where glibc has them, whether or not they block. */
#include "plain.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/syscall.h>

static int null;
static FILE *buffered, *unbuffered;

enum { LAST_POINT = 9, LAST_CALL = 13 };

static long make_call(intptr_t which)
{
    char byte = 0;

    /* clang-format off */
    switch (which) {
    case 0: return read(null, &byte, 1);
    case 1: return write(null, &byte, 1);
    case 2: return poll(NULL, 0, 0);
    case 3: return open("/no/such/file", O_RDONLY);
    case 4: return close(-1);
    case 5: return usleep(0);
    case 6: return pread(null, &byte, 1, 0);
    case 7: return fprintf(unbuffered, "%d", null);
    case 8: return fputs("text", buffered) + fflush(buffered);
    case LAST_POINT: return waitpid(-1, NULL, WNOHANG);
    case 10: return fprintf(buffered, "%d", null);
    case 11: return syscall(SYS_read, null, &byte, 1);
    case 12: return sched_yield();
    default: return lseek(null, 0, SEEK_SET);
    }
    /* clang-format on */
}

static void add_one(void *count)
{
    ++*(int *)count;
}

static int cleanups;

static void *call_when_cancelled(void *which)
{
    pthread_cleanup_push(add_one, &cleanups);
    pthread_cancel(pthread_self());
    make_call((intptr_t)which);
    pthread_cleanup_pop(false);
    return NULL;
}

TEST(a_pending_cancellation_acts_at_the_points_alone)
{
    null = open("/dev/null", O_RDWR);
    buffered = fopen("/dev/null", "w");
    unbuffered = fopen("/dev/null", "w");
    setvbuf(unbuffered, NULL, _IONBF, 0);
    for (intptr_t which = 0; which <= LAST_CALL; which++)
        if (join(start(call_when_cancelled, (void *)which)) !=
            (which <= LAST_POINT ? PTHREAD_CANCELED : NULL))
            fail_msg("call %d", (int)which);
    assert_int_equal(cleanups, LAST_POINT + 1);
    assert_ok(close(null) | fclose(buffered) | fclose(unbuffered));
}

static void *defer_for_a_while(void *unused)
{
    int inside, after;

    pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL); /* NOLINT(cert-pos47-c) */
    pthread_cleanup_push_defer_np(add_one, &cleanups);
    pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, &inside);
    pthread_cleanup_pop_restore_np(false);
    pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, &after);
    assert_true(inside == PTHREAD_CANCEL_DEFERRED && after == PTHREAD_CANCEL_ASYNCHRONOUS);
    return unused;
}

static int lock_file, ends[2];

static void *block_when_cancelled(void *unused)
{
    pthread_cancel(pthread_self());
    if (flock(lock_file, LOCK_EX) || syscall(SYS_read, ends[0], &(char){0}, 1) != 1)
        return PTHREAD_CANCELED;
    return unused;
}

TEST(a_call_that_is_no_point_is_none_when_it_blocks_either)
{
    char path[] = "/tmp/smpk-lock-XXXXXX";
    int holder = mkstemp(path);

    lock_file = open(path, O_RDONLY);
    assert_ok(unlink(path) | flock(holder, LOCK_EX) | pipe(ends));

    pthread_t thread = start(block_when_cancelled, NULL);
    assert_ok(usleep(10000));
    assert_ok(close(holder));
    assert_ok(usleep(10000));
    assert_int_equal(write(ends[1], "", 1), 1);
    assert_null(join(thread));
    assert_ok(close(lock_file) | close(ends[0]) | close(ends[1]));
}

TEST(a_handler_can_defer_cancellation)
{
    join(start(defer_for_a_while, NULL));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pending_cancellation_acts_at_the_points_alone),
        cmocka_unit_test(a_call_that_is_no_point_is_none_when_it_blocks_either),
        cmocka_unit_test(a_handler_can_defer_cancellation),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
