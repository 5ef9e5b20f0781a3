// Two threads take from one account, with no lock.
#include <cassert>
#include <thread>

static int balance = 2;

static void withdraw()
{
    balance--; // the race
}

int main()
{
    std::thread first(withdraw), second(withdraw);

    first.join();
    second.join();
    assert(balance == 0);
}
