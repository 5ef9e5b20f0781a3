#include "under_test.h"

#include <atomic>
#include <gtest/gtest.h>
#include <smpk/smpk.h>
#include <stdexcept>
#include <string>

namespace
{

std::atomic<int> alive, caught;

struct counted {
    counted() noexcept
    {
        alive++;
    }
    ~counted()
    {
        alive--;
    }
};

/* Each thread is switched out with its own exception in flight, and must get that one back. */
void *throw_and_catch(void *number)
{
    std::string own = std::to_string(reinterpret_cast<intptr_t>(number));

    for (int i = 0; i < 300; i++) {
        try {
            try {
                counted on_stack;
                throw std::runtime_error(own);
            } catch (...) {
                smpk_sched_yield();
                throw;
            }
        } catch (const std::runtime_error &error) {
            caught += error.what() == own;
        }
    }
    return nullptr;
}

void *use_thread_local(void *)
{
    thread_local counted mine;

    EXPECT_GT(alive, 0);
    return nullptr;
}

int initialisations;

int initialise()
{
    smpk_usleep(1000);
    return ++initialisations;
}

template <smpk_mode> void *use_static(void *)
{
    static int number = initialise();

    EXPECT_EQ(number, initialisations);
    return nullptr;
}

template <void *(*entry)(void *)> void *in_six_threads(void *)
{
    smpk_pthread_t threads[6];

    for (intptr_t i = 0; i < 6; i++)
        EXPECT_EQ(smpk_pthread_create(&threads[i], nullptr, entry, reinterpret_cast<void *>(i)), 0);
    for (smpk_pthread_t thread : threads)
        EXPECT_EQ(smpk_pthread_join(thread, nullptr), 0);
    return entry(nullptr);
}

} // namespace

/* First, while the process has never had a second host thread. */
TEST(Kernel, ThreadsWaitForAStaticInitialiser)
{
    smpk_config config = {};

    config.mode = SMPK_MODE_SEEDED;
    EXPECT_EQ(smpk_run(&config, in_six_threads<use_static<SMPK_MODE_SEEDED>>, nullptr), SMPK_OK);
    EXPECT_EQ(smpk_run(nullptr, in_six_threads<use_static<SMPK_MODE_DEFAULT>>, nullptr), SMPK_OK);
    EXPECT_EQ(initialisations, 2);
}

TEST(Kernel, RunsCodeWrittenWithThePlainNames)
{
    auto first = [](void *) -> void * {
        EXPECT_EQ(meet(), 6);
        return nullptr;
    };

    EXPECT_EQ(smpk_run(nullptr, first, nullptr), SMPK_OK);
}

TEST(Kernel, ThreadsThrowAndCatch)
{
    EXPECT_EQ(smpk_run(nullptr, in_six_threads<throw_and_catch>, nullptr), SMPK_OK);
    EXPECT_EQ(caught, 7 * 300);
    EXPECT_EQ(alive, 0);
}

TEST(Kernel, ThreadLocalObjectsAreDestroyed)
{
    for (int run = 0; run < 3; run++) {
        EXPECT_EQ(smpk_run(nullptr, in_six_threads<use_thread_local>, nullptr), SMPK_OK);
        EXPECT_EQ(alive, 0);
    }
}
