// Ordinary tests, for the GoogleTest that the system has.
#include <future>
#include <gtest/gtest.h>
#include <thread>
#include <unistd.h>

TEST(Threads, AreTheKernels)
{
    std::thread([] { EXPECT_GT(gettid(), 1 << 22); }).join();
}

TEST(Threads, KeepTheirOwnTraces)
{
    auto work = [](int number) {
        SCOPED_TRACE(number);
        return number;
    };
    auto first = std::async(std::launch::async, work, 1);
    auto second = std::async(std::launch::async, work, 2);

    EXPECT_EQ(first.get() + second.get(), 3);
}

static void die_in_thread()
{
    std::thread([] {
        fputs("last words\n", stderr);
        abort();
    }).join();
}

TEST(DeathTest, InAFork)
{
    EXPECT_DEATH(die_in_thread(), "last words");
    EXPECT_EXIT(exit(3), testing::ExitedWithCode(3), "");
}

TEST(DeathTest, InANewProgram)
{
    GTEST_FLAG_SET(death_test_style, "threadsafe");
    EXPECT_DEATH(die_in_thread(), "last words");
}

static int total;

TEST(Race, DISABLED_LosesAnUpdate)
{
    auto add_one = [] { total++; }; // the race
    std::thread first(add_one), second(add_one);

    first.join();
    second.join();
    EXPECT_EQ(total, 2);
}
