// Deadlocks, with a thread in each kind of wait.
#include <condition_variable>
#include <future>
#include <mutex>
#include <thread>

static std::mutex door, quiet;
static std::condition_variable bell;
static std::promise<int> answer;

static void wait_for_door()
{
    std::lock_guard<std::mutex> guard(door);
}

static void wait_for_bell()
{
    std::unique_lock<std::mutex> guard(quiet);

    bell.wait(guard, [] { return false; });
}

static void wait_for_answer()
{
    answer.get_future().get();
}

int main()
{
    std::lock_guard<std::mutex> guard(door);
    std::thread first(wait_for_door), second(wait_for_bell), third(wait_for_answer);

    first.join();
}
