// Deadlocks on mutexes whose names the compiler mangles, each in its own way.
#include <initializer_list>
#include <mutex>
#include <thread>

namespace house
{
struct Hall {
    static inline std::mutex door;
};
static std::mutex gate;
} // namespace house

namespace
{
std::mutex hatch;
}

static std::mutex *Enter(int)
{
    static std::mutex lid;

    return &lid;
}

int main()
{
    for (std::mutex *mutex : {&house::Hall::door, &house::gate, &hatch, Enter(0)}) {
        mutex->lock();
        std::thread([mutex] { mutex->lock(); }).detach();
    }
    std::thread([] { hatch.lock(); }).join();
}
