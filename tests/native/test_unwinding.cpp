// pthread_exit and cancellation run destructors and handlers, in glibc's order.
#include <initializer_list>

#include "plain.h"

static char events[16];
static sem_t ready;
static int ends[2];

static void add_event(void *letter)
{
    events[strlen(events)] = *static_cast<const char *>(letter);
}

struct noted {
    const char *letter;

    ~noted()
    {
        add_event(const_cast<char *>(letter));
    }
};

static void end_by_exit()
{
    pthread_exit(PTHREAD_CANCELED);
}

static void wait_in_kernel()
{
    sleep(100000);
}

static void wait_in_host()
{
    assert_int_equal(read(ends[0], events + 8, 1), 1);
}

static FILE *stream;

static void wait_inside_libc()
{
    assert_non_null(fgets(events + 8, 8, stream));
}

static void loop_on_calls()
{
    pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, nullptr); // NOLINT(cert-pos47-c)
    for (;;)
        sched_getcpu();
}

static pthread_key_t key;

#ifdef _LIBCPP_VERSION // its runtime cannot throw a thread's end again, on glibc's threads either
#define CAUGHT_AND_THROWN(statement) \
    noted as_if_caught{"c"};         \
    statement
#else
#define CAUGHT_AND_THROWN(statement)        \
    try {                                   \
        statement;                          \
    } catch (...) {                         \
        add_event(const_cast<char *>("c")); \
        throw;                              \
    }
#endif

static void take_way(void *way)
{
    noted inner{"i"};

    sem_post(&ready);
    reinterpret_cast<void (*)()>(way)();
}

static void *nest(void *way)
{
    thread_local noted local{"t"};
    noted outer{"o"};

    pthread_setspecific(key, "k");
    pthread_cleanup_push(add_event, const_cast<char *>("h"));
    CAUGHT_AND_THROWN(take_way(way));
    pthread_cleanup_pop(false);
    return const_cast<char *>(local.letter);
}

TEST(every_way_to_end_unwinds)
{
    assert_ok(pthread_key_create(&key, add_event) | sem_init(&ready, 0, 0) | pipe(ends));
    stream = fdopen(ends[0], "r");
    for (auto way : {end_by_exit, wait_in_kernel, wait_in_host, wait_inside_libc, loop_on_calls}) {
        pthread_t thread = start(nest, reinterpret_cast<void *>(way));

        assert_ok(sem_wait(&ready) | usleep(3000));
        assert_ok(pthread_cancel(thread));
        assert_ptr_equal(join(thread), PTHREAD_CANCELED);
        assert_string_equal(events, "ichotk");
        memset(events, 0, sizeof events);
    }
    assert_ok(ftrylockfile(stream));
    funlockfile(stream);
    assert_ok(fclose(stream) | close(ends[1]));
}

int main()
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_way_to_end_unwinds)};

    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
