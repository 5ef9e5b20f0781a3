/* Shared memory and block pools. */
#include "check.h"

enum { KEY = 5, SIZE = 300, BLOCK = 13, BLOCKS = 3 };

static void *write_segment(void *unused)
{
    char *memory = shmat(shmget(KEY, SIZE, 0), NULL, 0);

    memory[SIZE - 1] = 'x';
    EQUAL(shmdt(memory), 0);
    return unused;
}

static void test_a_segment_is_shared_by_key(void)
{
    struct shmid_ds status;

    FAILS(shmget(KEY, SIZE, 0), ENOENT);
    FAILS(shmget(IPC_PRIVATE, SIZE, IPC_CREAT), ENOTSUP);
    FAILS(shmget(KEY, SIZE_MAX, IPC_CREAT), ENOSPC);

    int id = shmget(KEY, SIZE, IPC_CREAT);
    char *memory = shmat(id, NULL, 0);
    FAILS(shmget(KEY, SIZE, IPC_CREAT | IPC_EXCL), EEXIST);

    pthread_t writer = start_joinable(write_segment, NULL);
    result_of(writer);
    EQUAL(memory[SIZE - 1], 'x');
    EQUAL(shmctl(id, IPC_STAT, &status), 0);
    CHECK(status.shm_segsz == SIZE && status.shm_nattch == 1);
    CHECK(status.shm_cpid == get_currentPID() && status.shm_lpid == pid_of(writer));
    FAILS(shmdt(memory + 1), EINVAL);
    FAILS(shmctl(id, 9, &status), EINVAL);
    EQUAL(shmdt(memory), 0);
    EQUAL(shmctl(id, IPC_RMID, NULL), 0);
    GIVES_NULL(shmat(id, NULL, 0), EINVAL);
}

static void test_a_new_segment_is_zero_and_outlives_removal_while_attached(void)
{
    int id = shmget(KEY, SIZE, IPC_CREAT);
    char *memory = shmat(id, NULL, 0);

    EQUAL(shmctl(id, IPC_RMID, NULL), 0);
    FAILS(shmget(KEY, SIZE, 0), ENOENT);
    for (int i = 0; i < SIZE; i++)
        EQUAL(memory[i], 0);
    EQUAL(shmdt(memory), 0);
    FAILS(shmdt(memory), EINVAL);
}

static void test_a_pool_uses_all_of_its_memory(void)
{
    static char memory[BLOCKS][BLOCK];
    membuf_t pool;

    FAILS(bufcreate(&pool, NULL, BLOCKS, BLOCK), EINVAL);
    FAILS(bufcreate(&pool, memory, 0, BLOCK), EINVAL);
    FAILS(bufcreate(&pool, memory, BLOCKS, 3), EINVAL);
    EQUAL(bufcreate(&pool, memory, BLOCKS, BLOCK), 0);
    for (int i = 0; i < BLOCKS; i++) {
        EQUAL(bufmalloc(pool, 1000), memory[i]);
        memset(memory[i], 0x55, BLOCK);
    }
    buffree(pool, &pool);
    buffree(pool, memory[1] + 1);
    buffree(pool + 1, memory[1]);
    buffree(MEMBUF_ANY, NULL);
    GIVES_NULL(bufmalloc(pool, 1), EAGAIN);
    buffree(pool, memory[1]);
    EQUAL(bufmalloc(pool, 1), memory[1]);
    EQUAL(bufdestroy(pool), 0);
    GIVES_NULL(bufmalloc(pool, 1), EINVAL);
    FAILS(bufdestroy(MAX_BUFS), EINVAL);
}

static void test_any_pool_is_the_first_that_fits(void)
{
    static char small[4], large[2][32];
    membuf_t pool;

    EQUAL(bufcreate(&pool, small, 1, sizeof small), 0);
    EQUAL(bufcreate(&pool, large, 2, sizeof *large), 0);
    GIVES_NULL(bufmalloc(MEMBUF_ANY, 33), EAGAIN);
    EQUAL(bufmalloc(MEMBUF_ANY, 5), large[0]);
    EQUAL(bufmalloc(MEMBUF_ANY, 4), small);
    EQUAL(bufmalloc(MEMBUF_ANY, 4), large[1]);
    buffree(MEMBUF_ANY, large[0]);
    EQUAL(bufmalloc(pool, 0), large[0]);
}

static void run_tests(void)
{
    test_a_segment_is_shared_by_key();
    test_a_new_segment_is_zero_and_outlives_removal_while_attached();
    test_a_pool_uses_all_of_its_memory();
    test_any_pool_is_the_first_that_fits();
}

int main(void)
{
    return start_tests();
}
