// The threads of C++20's library. tests/package builds this with libc++ too.
#include <atomic>
#include <barrier>
#include <chrono>
#include <condition_variable>
#include <future>
#include <latch>
#include <mutex>
#include <semaphore>
#include <shared_mutex>
#include <stdexcept>
#include <thread>
#include <vector>

#include "plain.h"

using namespace std::chrono_literals;
using std::chrono::steady_clock;
using std::chrono::system_clock;

constexpr int THREADS = 4;

template <typename Work> static void in_threads(Work work)
{
    std::vector<std::thread> threads;

    threads.reserve(THREADS);
    for (int i = 0; i < THREADS; i++)
        threads.emplace_back(work, i);
    for (auto &thread : threads)
        thread.join();
}

template <typename Mutex> static void count_under()
{
    Mutex mutex;
    int count = 0;

    in_threads([&](int) {
        for (int i = 0; i < 50; i++) {
            std::lock_guard guard(mutex);
            int before = count;

            std::this_thread::yield();
            count = before + static_cast<int>(is_made_by_kernel());
        }
    });
    assert_int_equal(count, 50 * THREADS);
}

TEST(every_mutex_excludes)
{
    std::recursive_mutex recursive;
    std::scoped_lock once(recursive);
    std::scoped_lock twice(recursive);

    count_under<std::mutex>();
    count_under<std::recursive_mutex>();
    count_under<std::timed_mutex>();
    count_under<std::recursive_timed_mutex>();
    count_under<std::shared_mutex>();
    count_under<std::shared_timed_mutex>();
}

// With a seed, the test would not end if these took the host's time.
TEST(timed_waits_last_their_time)
{
    const steady_clock::duration length = getenv("SMPK_SEED") ? 600s : steady_clock::duration(3ms);
    auto began = steady_clock::now();
    std::timed_mutex timed;
    std::shared_timed_mutex shared;
    std::mutex mutex;
    std::condition_variable changed;
    std::promise<int> never;
    std::scoped_lock both(timed, shared);

    std::thread([&] {
        std::unique_lock guard(mutex);

        assert_false(timed.try_lock_for(length));
        assert_false(shared.try_lock_shared_until(system_clock::now() + length));
        assert_false(changed.wait_for(guard, length, [] { return false; }));
        assert_true(never.get_future().wait_for(length) == std::future_status::timeout);
        std::this_thread::sleep_for(length);
    }).join();
    assert_true(steady_clock::now() - began >= 5 * length - 1ms);
}

TEST(futures_carry_values_and_exceptions)
{
    std::promise<int> late;
    auto sum = std::async(std::launch::async, [&] { return late.get_future().get() + 1; });
    auto failure = std::async(std::launch::async, [] { throw std::runtime_error("thrown"); });

    std::thread([&] { late.set_value_at_thread_exit(41); }).join();
    assert_int_equal(sum.get(), 42);
    try {
        failure.get();
        fail();
    } catch (const std::runtime_error &error) {
        assert_string_equal(error.what(), "thrown");
    }
}

TEST(latches_barriers_semaphores_and_atomic_waits)
{
    std::latch started(THREADS);
    int phases = 0;
    std::barrier meeting(THREADS, [&]() noexcept { phases++; });
    std::binary_semaphore done(0);
    std::atomic<int> turn(0);

    std::thread waiter([&] { done.acquire(); });
    in_threads([&](int number) {
        started.arrive_and_wait();
        for (int phase = 1; phase <= 3; phase++) {
            meeting.arrive_and_wait();
            assert_int_equal(phases, phase);
        }
        for (int seen; (seen = turn) != number;)
            turn.wait(seen);
        turn++;
        turn.notify_all();
    });
    done.release();
    waiter.join();
    assert_int_equal(turn, THREADS);
    assert_false(done.try_acquire_for(1ms));
}

static int make_slowly(int &calls)
{
    std::this_thread::sleep_for(2ms);
    return ++calls;
}

TEST(initialisers_run_once_unless_they_throw)
{
    std::once_flag flag;
    int made = 0, tries = 0;

    in_threads([&](int) {
        static int value = make_slowly(made);

        assert_int_equal(value, 1);
        try {
            std::call_once(flag, [&] {
                if (make_slowly(tries) == 1)
                    throw std::runtime_error("the first try");
            });
        } catch (const std::runtime_error &error) {
            assert_string_equal(error.what(), "the first try");
        }
    });
    assert_int_equal(tries, 2);
}

#ifdef __cpp_lib_jthread
TEST(a_stop_request_ends_a_wait)
{
    std::mutex mutex;
    std::condition_variable_any changed;
    bool has_stopped = false;

    {
        std::jthread stopped([&](std::stop_token stop) {
            std::unique_lock guard(mutex);

            has_stopped = !changed.wait(guard, std::move(stop), [] { return false; });
        });
    }
    assert_true(has_stopped);
}
#endif

int main()
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_mutex_excludes),
        cmocka_unit_test(timed_waits_last_their_time),
        cmocka_unit_test(futures_carry_values_and_exceptions),
        cmocka_unit_test(latches_barriers_semaphores_and_atomic_waits),
        cmocka_unit_test(initialisers_run_once_unless_they_throw),
#ifdef __cpp_lib_jthread
        cmocka_unit_test(a_stop_request_ends_a_wait),
#endif
    };

    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
