/* POSIX message queues. */
#include "workers.h"

#include <fcntl.h>
#include <limits.h>

enum { CAPACITY = 4, SIZE = 5 };

static mqd_t queue;

static mqd_t create(const char *name, long capacity, long size)
{
    return mq_open(name, O_RDWR | O_CREAT | O_EXCL, 0600,
                   &(struct mq_attr){.mq_maxmsg = capacity, .mq_msgsize = size});
}

static int make_queue(void **state)
{
    (void)state;
    queue = create("/q", CAPACITY, SIZE);
    assert_int_not_equal(queue, -1);
    return 0;
}

static int remove_queue(void **state)
{
    assert_ok(mq_close(queue));
    assert_ok(mq_unlink("/q"));
    return use_all_cpus(state);
}

static long length(void)
{
    struct mq_attr attr;

    assert_ok(mq_getattr(queue, &attr));
    return attr.mq_curmsgs;
}

static void *send_letter(void *letter)
{
    assert_ok(mq_send(queue, letter, 1, 0));
    return NULL;
}

static void *receive_letter(void *unused)
{
    char data[SIZE];

    (void)unused;
    assert_int_equal(mq_receive(queue, data, SIZE, NULL), 1);
    return (void *)(intptr_t)data[0];
}

static void assert_received(const char *letters)
{
    for (; *letters; letters++)
        assert_int_equal((intptr_t)receive_letter(NULL), *letters);
    assert_int_equal(length(), 0);
}

static void fill(void)
{
    while (length() < CAPACITY)
        send_letter("-");
}

static void messages_leave_by_priority_then_age(void **state)
{
    (void)state;
    /* Every way to give four messages three priorities. */
    for (unsigned pattern = 0; pattern < 81; pattern++) {
        unsigned last_priority = 2, priority;
        char last = 0, data[SIZE];

        for (unsigned i = 0, digits = pattern; i < CAPACITY; i++, digits /= 3)
            assert_ok(mq_send(queue, (char[]){(char)(i + 1), (char)(digits % 3)}, 2, digits % 3));
        for (int i = 0; i < CAPACITY; i++) {
            assert_int_equal(mq_receive(queue, data, SIZE, &priority), 2);
            assert_int_equal(priority, data[1]);
            assert_true(priority < last_priority || (priority == last_priority && data[0] > last));
            last_priority = priority;
            last = data[0];
        }
    }
}

static void sizes_and_priorities_have_limits(void **state)
{
    char data[SIZE + 1] = "......";
    unsigned priority = 0;

    (void)state;
    assert_fails_with(mq_send(queue, data, SIZE + 1, 0), EMSGSIZE);
    assert_fails_with(mq_send(queue, data, 1, 32768), EINVAL);
    assert_ok(mq_send(queue, "", 0, 0));
    assert_ok(mq_send(queue, "ab\0de", SIZE, 32767));
    assert_fails_with(mq_receive(queue, data, SIZE - 1, NULL), EMSGSIZE);
    assert_int_equal(mq_receive(queue, data, sizeof data, &priority), SIZE);
    assert_memory_equal(data, "ab\0de.", sizeof data);
    assert_int_equal(priority, 32767);
    assert_int_equal(mq_receive(queue, data, SIZE, NULL), 0);
}

static void a_null_buffer_is_refused(void **state)
{
    (void)state;
    send_letter("a");
    assert_fails_with(smpk_mq_send(queue, NULL, 1, 0), EFAULT);
    assert_fails_with(smpk_mq_receive(queue, NULL, SIZE, NULL), EFAULT);
    assert_received("a");
}

static void each_descriptor_has_its_own_flags(void **state)
{
    mqd_t reader = mq_open("/q", O_RDONLY | O_NONBLOCK);
    mqd_t writer = mq_open("/q", O_WRONLY);
    struct mq_attr attr = {.mq_flags = O_NONBLOCK, .mq_maxmsg = 99};
    struct mq_attr old;
    char data[SIZE];

    (void)state;
    assert_fails_with(mq_send(reader, "", 0, 0), EBADF);
    assert_fails_with(mq_receive(writer, data, SIZE, NULL), EBADF);
    assert_fails_with(mq_timedreceive(reader, data, SIZE, NULL, &LARGEST_TIME), EAGAIN);
    fill();
    assert_ok(mq_setattr(writer, &attr, &old));
    assert_int_equal(old.mq_flags, 0);
    assert_fails_with(mq_send(writer, "", 0, 0), EAGAIN);
    assert_ok(mq_getattr(writer, &attr));
    assert_int_equal(attr.mq_flags, O_NONBLOCK);
    assert_int_equal(attr.mq_maxmsg, CAPACITY);
    assert_int_equal(attr.mq_msgsize, SIZE);
    assert_ok(mq_getattr(queue, &attr));
    assert_int_equal(attr.mq_flags, 0);
    assert_ok(mq_close(reader));
    assert_ok(mq_close(writer));
    assert_fails_with(mq_close(writer), EBADF);
    assert_fails_with(mq_getattr(-1, &attr), EBADF);
    assert_fails_with(mq_send(1, "", 0, 0), EBADF);
}

static void bad_opens_are_refused(void **state)
{
    (void)state;
    assert_fails_with(create("/q", 1, 1), EEXIST);
    assert_fails_with(create("r", 1, 1), EINVAL);
    assert_fails_with(create("/r", 0, 1), EINVAL);
    assert_fails_with(create("/r", 1, -1), EINVAL);
    assert_fails_with(create("/r", LONG_MAX, 1), ENOSPC);
    assert_fails_with(create("/r", 2, LONG_MAX), ENOSPC);
    assert_fails_with(mq_open("/r", O_RDWR), ENOENT);
}

static void running_out_of_descriptors_creates_nothing(void **state)
{
    static mqd_t opened[1024];
    int count = 0;

    (void)state;
    while (count < 1024 && (opened[count] = mq_open("/q", O_RDWR)) != -1)
        count++;
    assert_fails_with(create("/r", 1, 1), EMFILE);
    while (count--)
        assert_ok(mq_close(opened[count]));
    assert_fails_with(mq_unlink("/r"), ENOENT);
}

static void messages_outlast_a_close_and_an_unlink(void **state)
{
    (void)state;
    send_letter("a");
    assert_ok(mq_close(queue));
    queue = mq_open("/q", O_RDWR);
    assert_ok(mq_unlink("/q"));

    mqd_t fresh = mq_open("/q", O_RDWR | O_CREAT | O_EXCL, 0600, NULL);
    assert_ok(mq_send(fresh, "b", 1, 1));
    assert_received("a");
    assert_ok(mq_close(fresh));
}

static void deadlines_count_only_if_it_must_wait(void **state)
{
    struct timespec soon = in_ms(CLOCK_REALTIME, 2);
    char data[SIZE];

    (void)state;
    assert_fails_with(mq_timedreceive(queue, data, SIZE, NULL, &soon), ETIMEDOUT);
    assert_true(now_ns(CLOCK_REALTIME) >= soon.tv_sec * 1000 * MS + soon.tv_nsec);
    assert_fails_with(mq_timedreceive(queue, data, SIZE, NULL, &BAD_TIME), EINVAL);
    assert_ok(mq_timedsend(queue, "a", 1, 0, &BAD_TIME));
    fill();
    assert_fails_with(mq_timedsend(queue, "b", 1, 0, &soon), ETIMEDOUT);
    soon = in_ms(CLOCK_REALTIME, 2);
    assert_fails_with(mq_timedsend(queue, "c", 1, 0, &soon), ETIMEDOUT);
    assert_int_equal(mq_timedreceive(queue, data, SIZE, NULL, &LONG_AGO), 1);
    assert_received("---");
}

static void the_most_urgent_waiter_is_served_first(void **state)
{
    static const int priorities[] = {1, 2, 1};
    pthread_t threads[3];

    (void)state;
    pin_to(0);
    for (int i = 0; i < 3; i++)
        threads[i] = start_at(priorities[i], receive_letter, NULL);
    for (int i = 0; i < 3; i++)
        send_letter(&"bac"[i]);
    for (int i = 0; i < 3; i++)
        assert_int_equal((intptr_t)join(threads[i]), 'a' + i);

    fill();
    for (int i = 0; i < 3; i++)
        threads[i] = start_at(priorities[i], send_letter, &"abc"[i]);
    assert_received("----bac");
    for (int i = 0; i < 3; i++)
        join(threads[i]);
}

static void *receive_by(void *until)
{
    char data[SIZE];

    return (void *)(intptr_t)(mq_timedreceive(queue, data, SIZE, NULL, until) == 1 ? 0 : errno);
}

static void a_timeout_or_a_cancellation_races_a_send(void **state)
{
    (void)state;
    for (int round = 0; round < 40; round++) {
        struct timespec until = timespec_of(now_ns(CLOCK_REALTIME) + round * MS / 20);
        pthread_t receiver = start(receive_by, &until);

        usleep(1000);
        if (round % 4 == 1)
            assert_ok(pthread_cancel(receiver));
        send_letter("a");
        if (round % 4 == 3)
            assert_ok(pthread_cancel(receiver));
        assert_received(join(receiver) ? "a" : "");
    }
}

static void the_last_close_ends_a_wait(void **state)
{
    pin_to(0);

    pthread_t receiver = start_at(1, receive_by, &LARGEST_TIME);
    set_own_priority(2);
    assert_ok(mq_unlink("/q"));
    assert_ok(mq_close(queue));
    assert_int_equal((intptr_t)join(receiver), EBADF);
    make_queue(state);
}

static void *produce(void *number)
{
    for (char serial = 0; serial < 40; serial++)
        assert_ok(mq_send(queue, (char[]){(char)(intptr_t)number, serial}, 2, 0));
    return NULL;
}

static void each_senders_messages_arrive_once_and_in_order(void **state)
{
    pthread_t producers[3];
    char expected[3] = {0};
    char data[SIZE];

    (void)state;
    for (intptr_t i = 0; i < 3; i++)
        producers[i] = start(produce, (void *)i);
    for (int i = 0; i < 3 * 40; i++) {
        assert_int_equal(mq_receive(queue, data, SIZE, NULL), 2);
        assert_int_equal(data[1], expected[(int)data[0]]++);
    }
    for (int i = 0; i < 3; i++)
        join(producers[i]);
    assert_received("");
}

#define queue_test(f) smpk_unit_test_setup_teardown(f, make_queue, remove_queue)

static void messages_of_many_priorities_come_in_order(void **state)
{
    enum { MANY = 24 };
    mqd_t big = create("/big", MANY, 1);
    unsigned priorities[MANY], state_of_random = 1;
    bool waits[MANY] = {false};

    (void)state;
    for (int step = 0, sent = 0, count = 0; sent < MANY || count; step++) {
        state_of_random = state_of_random * 1103515245 + 12345;
        if (sent < MANY && (!count || step % 4)) {
            priorities[sent] = (state_of_random >> 16) % 5;
            assert_ok(mq_send(big, &(char){(char)sent}, 1, priorities[sent]));
            waits[sent++] = true;
            count++;
            continue;
        }

        char got;
        assert_int_equal(mq_receive(big, &got, 1, NULL), 1);
        assert_true(waits[(int)got]);
        waits[(int)got] = false;
        count--;
        for (int i = 0; i < sent; i++)
            assert_true(!waits[i] || priorities[i] + (i < got) <= priorities[(int)got]);
    }
    assert_ok(mq_close(big));
    assert_ok(mq_unlink("/big"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        queue_test(messages_leave_by_priority_then_age),
        queue_test(sizes_and_priorities_have_limits),
        queue_test(a_null_buffer_is_refused),
        queue_test(each_descriptor_has_its_own_flags),
        queue_test(bad_opens_are_refused),
        queue_test(running_out_of_descriptors_creates_nothing),
        queue_test(messages_outlast_a_close_and_an_unlink),
        queue_test(deadlines_count_only_if_it_must_wait),
        queue_test(the_most_urgent_waiter_is_served_first),
        queue_test(a_timeout_or_a_cancellation_races_a_send),
        queue_test(the_last_close_ends_a_wait),
        queue_test(each_senders_messages_arrive_once_and_in_order),
        smpk_unit_test(messages_of_many_priorities_come_in_order),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
