/* A program that needs only <threads.h>, with no feature macros. C and C++. It ends with 0. */
#include <threads.h>

static once_flag prepared = ONCE_FLAG_INIT;
static thread_local int own = TSS_DTOR_ITERATIONS;
static mtx_t mutex;
static cnd_t never;
static tss_t key;

static void prepare(void)
{
    tss_dtor_t none = NULL;

    mtx_init(&mutex, mtx_timed | mtx_recursive);
    cnd_init(&never);
    tss_create(&key, none);
}

/* It has no return, which is a warning unless thrd_exit is known not to come back. */
static int time_out(void *unused)
{
    struct timespec now;

    (void)unused;
    own = 0;
    call_once(&prepared, prepare);
    timespec_get(&now, TIME_UTC);
    mtx_lock(&mutex);

    int status = cnd_timedwait(&never, &mutex, &now);
    mtx_unlock(&mutex);
    thrd_exit(status);
}

int main(void)
{
    thrd_start_t entry = time_out;
    thrd_t thread;
    int status;

    if (thrd_create(&thread, entry, NULL) != thrd_success || thrd_join(thread, &status))
        return 1;
    return status != thrd_timedout || own != TSS_DTOR_ITERATIONS;
}
