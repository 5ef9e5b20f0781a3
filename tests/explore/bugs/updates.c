/* Lost updates, and data that is published before it is ready. */
#include "bugs.h"

static volatile int counter;

static void increment(void)
{
    if (mended)
        lock();
    counter++;
    if (mended)
        unlock();
}

static void unlocked_increment(void)
{
    TOGETHER(increment, increment);
    assert(counter == 2);
}

static atomic_int total;

static void add_atomically(void)
{
    if (mended)
        total += 5;
    else
        total = total + 5;
}

static void atomic_load_then_store(void)
{
    TOGETHER(add_atomically, add_atomically, add_atomically);
    assert(total == 15);
}

static int balance = 100;

static void withdraw(void)
{
    lock();
    bool is_covered = balance >= 70;
    if (!mended) {
        unlock();
        lock();
    }
    if (is_covered)
        balance -= 70;
    unlock();
}

static void check_then_act(void)
{
    TOGETHER(withdraw, withdraw);
    assert(balance == 30);
}

static atomic_int slot, slots_written;

static void write_between(void)
{
    lock();
    slot = 1;
    slots_written = 1;
    slot = 2;
    unlock();
}

/* Fails only if it runs in both gaps of the writer, which takes three switches. */
static void read_twice(void)
{
    if (mended)
        lock();
    int first = slot, written = slots_written, second = slot;
    assert(!(first == 1 && written == 0 && second == 2));
    if (mended)
        unlock();
}

static void three_switches(void)
{
    TOGETHER(write_between, read_twice);
}

static volatile int payload;
static atomic_bool is_ready;

static void publish(void)
{
    if (mended)
        payload = 42;
    is_ready = true;
    if (!mended)
        payload = 42;
}

static void spin_and_read(void)
{
    while (!is_ready)
        continue;
    assert(payload == 42);
}

static void flag_before_data(void)
{
    TOGETHER(spin_and_read, publish);
}

static sem_t filled;

static void post_and_fill(void)
{
    if (mended)
        payload = 42;
    sem_post(&filled);
    if (!mended)
        payload = 42;
}

static void wait_and_read(void)
{
    sem_wait(&filled);
    assert(payload == 42);
}

static void post_before_data(void)
{
    sem_init(&filled, 0, 0);
    TOGETHER(wait_and_read, post_and_fill);
}

static volatile int settings;
static volatile int *_Atomic instance;

static void use_instance(void)
{
    if (!instance) {
        lock();
        if (!instance && mended) {
            settings = 7;
            instance = &settings;
        } else if (!instance) {
            instance = &settings;
            settings = 7;
        }
        unlock();
    }
    assert(*instance == 7);
}

static void double_checked_lock(void)
{
    TOGETHER(use_instance, use_instance);
}

static volatile int low_half, high_half;
static atomic_uint sequence;

static void write_halves(void)
{
    for (int i = 1; i <= 3; i++) {
        sequence++;
        low_half = i;
        high_half = i;
        sequence++;
    }
}

static void read_halves(void)
{
    unsigned before;
    int low, high;

    do {
        before = sequence;
        low = low_half;
        high = high_half;
    } while (sequence != before || (mended && before % 2));
    assert(low == high);
}

static void seqlock_ignores_odd(void)
{
    TOGETHER(write_halves, read_halves);
}

enum { CROWD = 100 };
static volatile int buckets[CROWD];

/* Every thread runs the same code, and only two share a bucket. */
static void count_in_bucket(int number)
{
    int bucket = number == 83 ? 17 : number;

    lock();
    int seen = buckets[bucket];
    if (!mended) {
        unlock();
        lock();
    }
    buckets[bucket] = seen + 1;
    unlock();
}

static void two_of_a_hundred(void)
{
    crowd(CROWD, count_in_bucket);
    assert(buckets[17] == 2);
}

enum { INSTALLERS = 15 };
static volatile bool is_installed;
static const char *volatile greeting;

/* The first to finish hides the gap, so more threads than there are CPUs must stand in it. */
static void install_or_use(int number)
{
    if (number == INSTALLERS) {
        assert(!is_installed || greeting);
    } else if (mended) {
        greeting = "hello";
        is_installed = true;
    } else {
        is_installed = true;
        greeting = "hello";
    }
}

static void all_in_one_gap(void)
{
    crowd(INSTALLERS + 1, install_or_use);
}

static int arrivals[4];
static atomic_int arrived;

static void arrive(int number)
{
    while (mended && arrived != number)
        usleep(100);
    lock();
    arrivals[arrived++] = number;
    unlock();
}

/* Round-robin reverses threads only if each idles away several slices in a row. */
static void started_first_but_ends_last(void)
{
    crowd(4, arrive);
    assert(!(arrivals[0] == 3 && arrivals[1] == 2 && arrivals[2] == 1));
}

enum { ROUNDS = 5000 };
static int moved[2] = {ROUNDS, 0};
static bool mover_is_done;

static void move_one_by_one(void)
{
    for (int round = 0; round < ROUNDS; round++) {
        lock();
        moved[0]--;
        if (round == ROUNDS - 100 && !mended) {
            pthread_mutex_unlock(&mutex);
            pthread_mutex_lock(&mutex);
        }
        moved[1]++;
        mover_is_done = round == ROUNDS - 1;
        unlock();
    }
}

static void audit(void)
{
    for (bool is_done = false; !is_done;) {
        lock();
        assert(moved[0] + moved[1] == ROUNDS);
        is_done = mover_is_done;
        unlock();
    }
}

static void late_narrow_window(void)
{
    TOGETHER(move_one_by_one, audit);
}

const struct bug update_bugs[] = {
    BUG(unlocked_increment, PLAIN_CODE),
    BUG(atomic_load_then_store, PLAIN_CODE),
    BUG(check_then_act, KERNEL_CALLS),
    BUG(three_switches, PLAIN_CODE),
    BUG(flag_before_data, PLAIN_CODE),
    BUG(post_before_data, KERNEL_CALLS),
    BUG(double_checked_lock, PLAIN_CODE),
    BUG(seqlock_ignores_odd, PLAIN_CODE),
    BUG(two_of_a_hundred, KERNEL_CALLS),
    BUG(all_in_one_gap, PLAIN_CODE),
    BUG(started_first_but_ends_last, KERNEL_CALLS),
    BUG(late_narrow_window, KERNEL_CALLS),
    {0},
};
