#include "check.h"

enum { KEY = 77, LONG = 1000, SENDERS = 3, EACH = 200 };

static int queue;

static struct msqid_ds status_of(int id)
{
    struct msqid_ds status;

    EQUAL(msgctl(id, IPC_STAT, &status), 0);
    return status;
}

static void test_keys(void)
{
    FAILS(msgget(KEY, 0), ENOENT);
    EQUAL(queue = msgget(KEY, IPC_CREAT), 0);
    EQUAL(msgget(KEY, IPC_CREAT), queue);
    EQUAL(msgget(KEY, 0), queue);
    FAILS(msgget(KEY, IPC_CREAT | IPC_EXCL), EEXIST);
    EQUAL(msgget(IPC_PRIVATE, IPC_CREAT), 1);
    EQUAL(msgget(IPC_PRIVATE, IPC_CREAT), 2);
    EQUAL(msgctl(1, IPC_RMID, NULL), 0);
    EQUAL(msgctl(2, IPC_RMID, NULL), 0);
    FAILS(msgctl(2, IPC_RMID, NULL), EINVAL);
    FAILS(msgsnd(-1, "", 1, 0), EINVAL);
    FAILS(msgctl(queue, IPC_STAT, NULL), EINVAL);
    FAILS(msgctl(queue, 9, NULL), EINVAL);
}

static void test_messages_of_any_size_arrive_whole_and_in_order(void)
{
    static const size_t sizes[] = {0, 1, 100, 101, LONG};
    static char sent[LONG + 5], got[LONG];

    for (size_t i = 0; i < sizeof sent; i++)
        sent[i] = (char)(i * 7);
    for (int i = 0; i < 5; i++)
        EQUAL(msgsnd(queue, sent + i, sizes[i], 0), 0);
    EQUAL(status_of(queue).msg_qnum, 5);
    EQUAL(status_of(queue).msg_qbytes, 100);
    EQUAL(status_of(queue).msg_lspid, get_currentPID());
    EQUAL(status_of(queue).msg_lrpid, 0);
    for (int i = 0; i < 5; i++) {
        EQUAL(msgrcv(queue, got, sizeof got, 12345, 0), sizes[i]);
        EQUAL(memcmp(got, sent + i, sizes[i]), 0);
    }
    EQUAL(status_of(queue).msg_lrpid, get_currentPID());
    FAILS(msgrcv(queue, got, sizeof got, 0, IPC_NOWAIT), EAGAIN);
}

static void test_a_message_that_does_not_fit(void)
{
    char got[] = "....";

    for (int i = 0; i < MSGQ_CAPACITY + 1; i++) {
        EQUAL(msgsnd(queue, "abcdef", 6, IPC_NOWAIT), 0);
        FAILS(msgrcv(queue, got, 3, 0, 0), E2BIG);
    }
    msgsnd(queue, "abcdef", 6, 0);
    EQUAL(msgrcv(queue, got, 3, 0, MSG_NOERROR), 3);
    EQUAL(strcmp(got, "abc."), 0);
}

static void *send_series(void *sender)
{
    for (int i = 0; i < EACH; i++) {
        int message[2] = {(int)(long)sender, i};

        EQUAL(msgsnd(msgget(KEY + 1, IPC_CREAT), message, sizeof message, 0), 0);
    }
    return NULL;
}

static void test_racing_senders_share_one_queue_and_keep_their_order(void)
{
    pthread_t senders[SENDERS];
    int next[SENDERS] = {0}, message[2];

    for (long i = 0; i < SENDERS; i++)
        senders[i] = start_joinable(send_series, (void *)i);
    for (int i = 0; i < SENDERS * EACH; i++) {
        EQUAL(msgrcv(msgget(KEY + 1, IPC_CREAT), message, sizeof message, 0, 0), sizeof message);
        EQUAL(message[1], next[message[0]]++);
    }
    for (int i = 0; i < SENDERS; i++)
        result_of(senders[i]);
}

static void *send_long(void *id)
{
    static const char text[LONG];

    return (void *)(long)(msgsnd(*(int *)id, text, sizeof text, 0) ? errno : 0);
}

static void *receive(void *id)
{
    return (void *)(long)(msgrcv(*(int *)id, NULL, 0, 0, 0) ? errno : 0);
}

static void test_removal_wakes_both_kinds_of_waiter(void)
{
    int full = msgget(IPC_PRIVATE, IPC_CREAT), empty = msgget(IPC_PRIVATE, IPC_CREAT);

    for (int i = 0; i < MSGQ_CAPACITY; i++)
        EQUAL(send_long(&full), 0);
    FAILS(msgsnd(full, "", 1, IPC_NOWAIT), EAGAIN);

    pthread_t sender = start_until_blocked(send_long, &full);
    pthread_t receiver = start_until_blocked(receive, &empty);
    EQUAL(msgctl(full, IPC_RMID, NULL), 0);
    EQUAL(msgctl(empty, IPC_RMID, NULL), 0);
    EQUAL(result_of(sender), EIDRM);
    EQUAL(result_of(receiver), EIDRM);
}

static void run_tests(void)
{
    test_keys();
    test_messages_of_any_size_arrive_whole_and_in_order();
    test_a_message_that_does_not_fit();
    test_racing_senders_share_one_queue_and_keep_their_order();
    test_removal_wakes_both_kinds_of_waiter();
}

/* On the host, the run has given its memory back by now. Firmware exits inside the run. */
static void use_a_queue_at_exit(void)
{
#ifdef __MICROBLAZE__
    EQUAL(msgsnd(queue, "", 1, 0), 0);
#else
    FAILS(msgsnd(queue, "", 1, 0), EINVAL);
#endif
}

int main(void)
{
    EQUAL(atexit(use_a_queue_at_exit), 0);
    return start_tests();
}
