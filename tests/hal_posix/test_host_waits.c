/* Threads that wait in the host. Each test is on one CPU, and hangs if a wait keeps that. */
#include "capture.h"
#include "kernel/services/workers.h"

#include <fcntl.h>
#include <linux/futex.h>
#include <poll.h>
#include <signal.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/uio.h>

enum { BIG = 1 << 20 };

static int ends[2];
static FILE *stream;

static void close_ends(void)
{
    assert_ok(close(ends[0]) | close(ends[1]));
}

static void *write_line(void *unused)
{
    assert_int_equal(write(ends[1], "go\n", 3), 3);
    return unused;
}

/* It is less urgent than the caller, and so runs only once that waits. */
static pthread_t start_below(void *(*entry)(void *))
{
    set_own_priority(2);
    return start_at(1, entry, NULL);
}

static bool by_read(void)
{
    char text[8];

    return read(ends[0], text, sizeof text) == 3;
}

static bool by_raw_read(void)
{
    char text[8];

    return syscall(SYS_read, ends[0], text, sizeof text) == 3;
}

static bool by_fgets(void)
{
    char text[8];

    return fgets(text, sizeof text, stream) && strcmp(text, "go\n") == 0;
}

static bool by_fscanf(void)
{
    char text[8];

    return fscanf(stream, "%7s%*c", text) == 1 && strcmp(text, "go") == 0;
}

static bool by_poll(void)
{
    return poll(&(struct pollfd){ends[0], POLLIN, 0}, 1, -1) == 1 && by_read();
}

static bool by_select(void)
{
    fd_set set;

    FD_ZERO(&set);
    FD_SET(ends[0], &set);
    return select(ends[0] + 1, &set, NULL, NULL, &(struct timeval){3600, 0}) == 1 &&
           FD_ISSET(ends[0], &set) && by_read();
}

static int loop;

static bool by_epoll(void)
{
    return epoll_wait(loop, &(struct epoll_event){0}, 1, 3600000) == 1 && by_read();
}

static bool (*const ways[])(void) = {by_read, by_raw_read, by_fgets, by_fscanf,
                                     by_poll, by_select,   by_epoll};
#define WAYS (sizeof ways / sizeof *ways)

static void open_pipe(void)
{
    assert_ok(pipe(ends));
    stream = fdopen(ends[0], "r");
    loop = epoll_create1(0);
    assert_ok(epoll_ctl(loop, EPOLL_CTL_ADD, ends[0], &(struct epoll_event){.events = EPOLLIN}));
}

static void close_pipe(void)
{
    assert_ok(fclose(stream) | close(ends[1]) | close(loop));
}

static void every_way_to_read_gives_up_the_cpu(void **state)
{
    (void)state;
    open_pipe();
    for (size_t way = 0; way < WAYS; way++) {
        pthread_t writer = start_below(write_line);

        assert_true(ways[way]());
        join(writer);
    }
    close_pipe();
}

static void *wait_in(void *way)
{
    bool got_it;

    pthread_cleanup_push(add_event, "c");
    got_it = ways[(size_t)way]();
    pthread_cleanup_pop(false);
    return got_it ? NULL : (void *)(intptr_t)errno;
}

/* The stream must then serve the next reader. */
static void every_way_to_read_can_be_cancelled(void **state)
{
    (void)state;
    open_pipe();
    for (size_t way = 0; way < WAYS; way++) {
        cancel_and_join(start_at(3, wait_in, (void *)way));
        assert_events("c");
        write_line(NULL);
        assert_true(by_fgets() && !ferror(stream));
    }
    close_pipe();
}

static void note_signal(int number)
{
    (void)number;
    add_event("s");
}

static void a_signal_ends_a_wait_unless_it_restarts(void **state)
{
    (void)state;
    open_pipe();
    for (size_t i = 0; i < 2 * WAYS; i++) {
        bool restarts = i % 2, is_poll = ways[i / 2] == by_poll || ways[i / 2] == by_select ||
                                         ways[i / 2] == by_epoll;
        struct sigaction action = {.sa_handler = note_signal,
                                   .sa_flags = restarts ? SA_RESTART : 0};

        assert_ok(sigaction(SIGUSR1, &action, NULL));

        pthread_t reader = start_at(3, wait_in, (void *)(i / 2));
        assert_ok(pthread_kill(reader, SIGUSR1));
        while (!events()[0])
            usleep(100);
        if (restarts && !is_poll)
            write_line(NULL);
        assert_int_equal((intptr_t)join(reader), restarts && !is_poll ? 0 : EINTR);
        assert_events("s");
        clearerr(stream);
    }
    signal(SIGUSR1, SIG_DFL);
    close_pipe();
}

static void *take_a_byte(void *unused)
{
    assert_int_equal(recv(ends[0], &(char){0}, 1, 0), 1);
    return unused;
}

static void a_thousand_threads_can_wait(void **state)
{
    static pthread_t readers[1000];
    int count = under_valgrind() ? 100 : 1000; /* it has room for 500 threads */

    (void)state;
    assert_ok(socketpair(AF_UNIX, SOCK_STREAM, 0, ends));
    for (int i = 0; i < count; i++)
        readers[i] = start_at(1, take_a_byte, NULL);
    for (int i = 0; i < count; i++)
        assert_int_equal(send(ends[1], "x", 1, 0), 1);
    for (int i = 0; i < count; i++)
        join(readers[i]);
    close_ends();
}

static char sent[BIG], received[BIG];

static void *receive_all(void *unused)
{
    assert_int_equal(recv(ends[0], received, BIG, MSG_WAITALL), BIG);
    return unused;
}

static void a_transfer_larger_than_the_buffer_is_whole(void **state)
{
    struct iovec parts[] = {{sent, 7}, {sent + 7, BIG / 2}, {sent + 7 + BIG / 2, BIG / 2 - 7}};

    (void)state;
    for (int i = 0; i < BIG; i++)
        sent[i] = (char)(i % 251);
    assert_ok(socketpair(AF_UNIX, SOCK_STREAM, 0, ends));

    pthread_t reader = start_below(receive_all);
    assert_int_equal(writev(ends[1], parts, 3), BIG);
    join(reader);
    assert_memory_equal(received, sent, BIG);
    close_ends();
}

static struct sockaddr address;
static socklen_t address_size;

static void *call_up(void *unused)
{
    ends[1] = socket(AF_UNIX, SOCK_STREAM, 0);
    assert_ok(connect(ends[1], &address, address_size));
    return unused;
}

static void *unlock_file(void *unused)
{
    assert_ok(flock(ends[0], LOCK_UN));
    return unused;
}

static void accept_flock_and_waitpid_give_up_the_cpu(void **state)
{
    int listener = socket(AF_UNIX, SOCK_STREAM, 0), status;

    (void)state;
    address = (struct sockaddr){AF_UNIX, ""};
    address_size = sizeof address;
    assert_ok(bind(listener, &address, sizeof(sa_family_t)) | listen(listener, 1));
    assert_ok(getsockname(listener, &address, &address_size));

    pthread_t other = start_below(call_up);
    ends[0] = accept(listener, NULL, NULL);
    join(other);
    assert_ok(close(listener));

    pid_t child = fork();
    if (!child)
        execl("/bin/sh", "sh", "-c", "read line <&$0; exit 7",
              (char[]){(char)('0' + dup2(ends[0], 9)), 0}, NULL);
    other = start_below(write_line);
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(WEXITSTATUS(status), 7);
    join(other);
    close_ends();

    char path[] = "/tmp/smpk-flock-XXXXXX";
    ends[0] = mkstemp(path);
    ends[1] = open(path, O_RDONLY);
    assert_ok(unlink(path) | flock(ends[0], LOCK_EX));
    other = start_below(unlock_file);
    assert_ok(flock(ends[1], LOCK_EX));
    join(other);
    close_ends();
}

static unsigned word;

/* It leaves the word as it is, so only the call itself can end the wait. */
static void *wake_futex(void *unused)
{
    while (syscall(SYS_futex, &word, FUTEX_WAKE_PRIVATE, 1) == 0)
        usleep(100);
    return unused;
}

static void a_raw_futex_gives_up_the_cpu_and_keeps_its_limit(void **state)
{
    (void)state;

    pthread_t waker = start_below(wake_futex);
    assert_ok(syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 0, NULL));
    join(waker);
    assert_fails_with(
        syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 0, &(struct timespec){0, 20 * MS}),
        ETIMEDOUT);
    assert_fails_with(syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 1, NULL), EAGAIN);
}

static void limits_are_kernel_time_and_no_tick_cuts_one_short(void **state)
{
    int64_t began = now_ns(CLOCK_MONOTONIC);
    sigset_t wanted;

    (void)state;
    sigfillset(&wanted);
    assert_ok(socketpair(AF_UNIX, SOCK_STREAM, 0, ends));
    assert_ok(setsockopt(ends[0], SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){0, 30000},
                         sizeof(struct timeval)));
    assert_ok(poll(NULL, 0, 30));
    assert_ok(poll(&(struct pollfd){ends[0], POLLIN, 0}, 1, 30));
    assert_fails_with(sigtimedwait(&wanted, NULL, &(struct timespec){0, 30 * MS}), EAGAIN);
    assert_true(now_ns(CLOCK_MONOTONIC) - began >= 90 * MS);
    assert_fails_with(read(ends[0], &(char){0}, 1), EAGAIN);
    assert_ok(syscall(SYS_ppoll, NULL, 0, &(struct timespec){0, 30 * MS}, NULL, 0));
    close_ends();
}

static void *wait_for_ever(void *way)
{
    wait_in(way);
    return NULL;
}

static void a_wait_that_only_threads_could_end_is_a_deadlock(void **state)
{
    static const char *const names[WAYS] = {"read", "read",   "read",      "read",
                                            "poll", "select", "epoll_wait"};

    (void)state;
    if (has_hidden_threads())
        skip();
    for (size_t i = 0; i < 2 * WAYS; i++) {
        char expected[64];

        if (ways[i / 2] == by_select || ways[i / 2] == by_epoll)
            continue; /* these have a limit */
        open_pipe();
        assert_int_equal(
            run_captured(&(struct smpk_config){.seed = i % 2}, wait_for_ever, (void *)(i / 2)),
            SMPK_DEADLOCK);
        snprintf(expected, sizeof expected, "waits on host call %s\n", names[i / 2]);
        assert_output_has(expected);
        close_pipe();
    }
}

static void *wait_an_hour_in_vain(void *unused)
{
    int64_t began = now_ns(CLOCK_MONOTONIC);

    if (by_epoll() || by_select() || now_ns(CLOCK_MONOTONIC) - began < 7200000 * MS)
        smpk_fail("the waits did not last their time");
    return unused;
}

static void with_a_seed_a_limit_is_virtual_time(void **state)
{
    (void)state;
    if (has_hidden_threads())
        skip();
    open_pipe();
    assert_int_equal(smpk_run(&(struct smpk_config){.seed = 1}, wait_an_hour_in_vain, NULL),
                     SMPK_OK);
    close_pipe();
}

static void *read_from_a_child(void *unused)
{
    FILE *child = popen("sleep 0.2; echo go", "r"); /* NOLINT(cert-env33-c) */
    char text[8];

    if (poll(&(struct pollfd){fileno(child), POLLIN, 0}, 1, 3600000) != 1 ||
        !fgets(text, sizeof text, child) || pclose(child))
        smpk_fail("no line");
    return unused;
}

static void a_wait_on_the_outside_world_is_neither_a_deadlock_nor_hurried(void **state)
{
    (void)state;
    for (int seed = 0; seed < 2; seed++)
        assert_int_equal(smpk_run(&(struct smpk_config){.seed = seed}, read_from_a_child, NULL),
                         SMPK_OK);
}

static int counter;
static uint64_t story;

static void *pass_bytes_on(void *number)
{
    FILE *in = fdopen(dup(ends[0]), "r");

    setvbuf(in, NULL, _IONBF, 0);
    while (fgetc(in) != EOF) {
        story = story * 31 + (uintptr_t)number + (uint64_t)now_ns(CLOCK_MONOTONIC);
        if (write(counter, &(uint64_t){1}, 8) != 8)
            smpk_fail("write");
    }
    fclose(in);
    return NULL;
}

static void *talk(void *unused)
{
    uint64_t count;

    story = 0;
    counter = eventfd(0, EFD_SEMAPHORE);
    assert_ok(pipe(ends));

    pthread_t threads[] = {start(pass_bytes_on, (void *)1), start(pass_bytes_on, (void *)2),
                           start(pass_bytes_on, (void *)3)};
    for (int i = 0; i < 20; i++)
        assert_true(write(ends[1], "x", 1) == 1 && read(counter, &count, 8) == 8);
    assert_ok(close(ends[1]));
    for (int i = 0; i < 3; i++)
        join(threads[i]);
    assert_ok(close(ends[0]) | close(counter));
    return unused;
}

static void threads_that_talk_through_descriptors_repeat_from_a_seed(void **state)
{
    uint64_t previous = 0;

    (void)state;
    if (has_hidden_threads())
        skip();
    unsetenv("SMPK_SEED"); /* which would outrank these */
    for (int run = 0; run < 20; run++) {
        assert_int_equal(smpk_run(&(struct smpk_config){.seed = 1 + run / 2}, talk, NULL), SMPK_OK);
        assert_int_equal(story == previous, run % 2);
        previous = story;
    }
}

/* Its time goes on calls that the tick might take for blocked, and that never are. */
static void *read_without_blocking(void *unused)
{
    int64_t began = now_ns(CLOCK_MONOTONIC);
    FILE *empty;

    assert_ok(pipe2(ends, O_NONBLOCK));
    empty = fdopen(ends[0], "r");
    for (int i = 0; i < (under_valgrind() ? 20000 : 300000); i++) {
        clearerr(empty);
        assert_int_equal(getc_unlocked(empty), EOF);
        assert_ok(close(open("/dev/null", O_RDONLY)));
    }
    story = (uint64_t)(now_ns(CLOCK_MONOTONIC) - began);
    assert_ok(fclose(empty) | close(ends[1]));
    return unused;
}

static void a_tick_on_a_call_that_does_not_block_changes_no_schedule(void **state)
{
    (void)state;
    assert_int_equal(smpk_run(&(struct smpk_config){.seed = 1}, read_without_blocking, NULL),
                     SMPK_OK);
    assert_in_range(story, 1, 1000);
}

/* Each takes the byte that poll showed it, unless the other has been quicker. */
static void *poll_then_read(void *unused)
{
    if (poll(&(struct pollfd){ends[0], POLLIN, 0}, 1, 10) == 1)
        assert_int_equal(read(ends[0], &(char){0}, 1), 1);
    return unused;
}

static void *race_for_a_byte(void *unused)
{
    assert_true(pipe(ends) == 0 && write(ends[1], "x", 1) == 1);

    pthread_t other = start(poll_then_read, NULL);
    poll_then_read(NULL);
    join(other);
    return unused;
}

static int explore_the_race(void)
{
    unsetenv("SMPK_SEED");
    return smpk_explore(NULL, 200, race_for_a_byte, NULL, NULL);
}

static void exploration_finds_a_race_on_a_pipe(void **state)
{
    (void)state;
    if (has_hidden_threads())
        skip();
    assert_int_equal(WEXITSTATUS(run_child(explore_the_race)), SMPK_DEADLOCK);
    assert_output_has("waits on host call read");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        one_cpu_test(every_way_to_read_gives_up_the_cpu),
        one_cpu_test(every_way_to_read_can_be_cancelled),
        one_cpu_test(a_signal_ends_a_wait_unless_it_restarts),
        one_cpu_test(a_thousand_threads_can_wait),
        one_cpu_test(a_transfer_larger_than_the_buffer_is_whole),
        one_cpu_test(accept_flock_and_waitpid_give_up_the_cpu),
        one_cpu_test(a_raw_futex_gives_up_the_cpu_and_keeps_its_limit),
        one_cpu_test(limits_are_kernel_time_and_no_tick_cuts_one_short),
        cmocka_unit_test(a_wait_that_only_threads_could_end_is_a_deadlock),
        cmocka_unit_test(with_a_seed_a_limit_is_virtual_time),
        cmocka_unit_test(a_wait_on_the_outside_world_is_neither_a_deadlock_nor_hurried),
        cmocka_unit_test(threads_that_talk_through_descriptors_repeat_from_a_seed),
        cmocka_unit_test(a_tick_on_a_call_that_does_not_block_changes_no_schedule),
        cmocka_unit_test(exploration_finds_a_race_on_a_pipe),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
