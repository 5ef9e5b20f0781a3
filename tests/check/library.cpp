// C++'s library under the checks, on smpkernel-native.
#include <atomic>
#include <condition_variable>
#include <future>
#include <latch>
#include <map>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <string>
#include <thread>
#include <vector>

extern "C" {
#include "explore/bugs/bugs.h"
}

#define RACE "failed: data race on "

namespace shop
{
int stock;
}

template <typename Function> static void twice(Function function)
{
    std::jthread first(function, 0), second(function, 1);
}

struct counted {
    counted() : value(mended)
    {
    }
    int value;
};

static void static_initialiser()
{
    twice([](int) {
        static counted shared;

        if (!shared.value || !mended)
            shared.value++;
    });
}

static void string_in_the_runtime()
{
    std::string texts[2] = {std::string(100, 'a'), std::string(100, 'b')};

    twice([&](int who) { texts[mended ? who : 0].replace(1, 3, "xyz"); });
}

static void promise_set_too_soon()
{
    std::promise<void> done;
    auto future = done.get_future();
    std::jthread setter([&] {
        if (mended)
            shop::stock++;
        done.set_value();
        if (!mended)
            shop::stock++;
    });

    future.wait();
    shop::stock += std::async(std::launch::async, [] { return 1; }).get();
}

static void latch_counted_too_soon()
{
    std::latch arrived(2);

    twice([&](int who) {
        if (who)
            shop::stock++;
        if (mended)
            arrived.arrive_and_wait();
        if (!who)
            shop::stock++;
    });
}

static void pointer_kept_past_its_owner()
{
    auto owner = std::make_shared<std::vector<int>>(3);
    auto *plain = owner.get();
    std::jthread user([plain, kept = mended ? owner : nullptr] {
        std::this_thread::sleep_for(std::chrono::seconds(1));
        shop::stock = plain->front();
    });

    owner.reset();
}

static void mutexes_made_in_turn()
{
    for (int first = 0; first < 2; first++) {
        static std::mutex lasting[2];
        std::mutex passing[2], *pair = mended ? passing : lasting;
        std::lock_guard outer(pair[first]), inner(pair[!first]);
    }
    twice([](int who) {
        static std::mutex pair[2];
        std::scoped_lock both(pair[who], pair[!who]);
    });
}

static void map_filled_by_readers()
{
    std::shared_mutex guard;
    std::once_flag once;
    std::map<int, int> map;

    twice([&](int who) {
        std::call_once(once, [&] { map[0] = 1; });

        std::shared_lock reading(guard);
        assert(map[mended ? 0 : who + 1] >= 0);
    });
}

static const bug findings[] = {
    FINDING(static_initialiser, RACE "shared"),
    FINDING(string_in_the_runtime, RACE),
    FINDING(promise_set_too_soon, RACE "shop::stock"),
    FINDING(latch_counted_too_soon, RACE "shop::stock"),
    FINDING(pointer_kept_past_its_owner, "failed: heap: use after free"),
    FINDING(mutexes_made_in_turn, "failed: lock order"),
    FINDING(map_filled_by_readers, RACE),
    {},
};

const bug *const bug_lists[] = {findings, nullptr};
