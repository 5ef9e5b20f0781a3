/*
 * A seed picks how the next CPU is chosen, and where a CPU pauses.
 *
 * The next CPU comes from a random walk, or is the one whose thread has the highest of some random
 * ranks. Ranks, with a few pauses spread evenly over the run, are probabilistic concurrency testing
 * (Burckhardt and others, ASPLOS 2010). That needs the length of the run, which a seed must guess,
 * so other seeds pause where the code has seldom been, which finds a narrow window however late,
 * or at one place whenever a thread comes to it. Others again draw the running thread's rank afresh
 * every step or few, which delays any step by any length, and needs no guess either.
 */
#include "strategy.h"

#include "meeting.h"
#include "script.h"
#include "sites.h"

enum pauses {
    PAUSE_AT_RANDOM,
    PAUSE_AT_PLANNED_STEPS,
    PAUSE_BY_REDRAWING_RANKS,
    PAUSE_AT_RARE_SITES,
    PAUSE_AT_ONE_SITE,
    PAUSE_KINDS, /* of those that seeds take in turn */
    PAUSE_FOR_MEETINGS,
    PAUSE_BY_SCRIPT,
};

enum {
    MAX_DEPTH = 5,
    RANK_BAND = 1 << 30, /* threads start in the second band, and a pause drops one to the first */
    LONGEST_TURN = 1 << 14, /* steps; a longer one may be a spin */
    SHORTEST_TURN = 32,
    MAX_CATCHES = 128,   /* ticks that always came at one place could starve a thread */
    ROUTINE_STEPS = 200, /* after this many with no new site, a new one is a surprise */
    SURPRISE_SITES = 12, /* and so are this many after it */
};

static struct strategy {
    uint64_t random;
    uint64_t steps;

    bool uses_ranks;
    uint64_t switch_odds; /* a walk chooses afresh at one step in this many */
    bool switch_is_due;
    int64_t lowest_rank;
    uint64_t turn_began, turn_limit;

    enum pauses pauses;
    uint64_t pause_odds;
    bool pauses_are_long;
    bool is_patient; /* pauses last until ticks, so they hold more threads than there are CPUs */
    uint64_t planned[MAX_DEPTH]; /* steps at which to pause, or 0 */
    bool prefers_first_visits;
    uint64_t trap_odds, catches;
    uintptr_t trap; /* a site that threads pause at again and again */
    uint64_t last_discovery;
    unsigned surprises_left;
} strategy;

/* By pid. An id is never used twice, so nothing need be cleared between runs. */
static struct rank {
    unsigned long id;
    int64_t value;
} ranks[MAX_PROCS];

/* SplitMix64 (Steele, Lea and Flood): neighbouring seeds give unrelated streams. */
static uint64_t next_random(void)
{
    uint64_t bits = strategy.random += UINT64_C(0x9E3779B97F4A7C15);

    bits = (bits ^ bits >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    bits = (bits ^ bits >> 27) * UINT64_C(0x94D049BB133111EB);
    return bits ^ bits >> 31;
}

uint64_t smpk_random_below(uint64_t limit)
{
    return (uint64_t)(__extension__(unsigned __int128) next_random() * limit >> 64);
}

static bool one_in(uint64_t odds)
{
    return smpk_random_below(odds) == 0;
}

static uint64_t power_of_two(unsigned least, unsigned most)
{
    return UINT64_C(1) << (least + smpk_random_below(most - least + 1));
}

unsigned smpk_random_member(uint32_t set)
{
    for (uint64_t skip = smpk_random_below((unsigned)__builtin_popcount(set)); skip; skip--)
        set &= set - 1;
    return (unsigned)__builtin_ctz(set);
}

static void plan_pauses(void)
{
    uint64_t length = one_in(3) ? power_of_two(11, 20) : power_of_two(4, 10);

    for (uint64_t depth = 1 + smpk_random_below(MAX_DEPTH); depth > 1; depth--)
        strategy.planned[depth - 1] = 1 + smpk_random_below(length);
}

void smpk_strategy_begin(uint64_t seed, bool is_scripted)
{
    strategy = (struct strategy){.random = seed, .turn_limit = LONGEST_TURN};
    strategy.pauses = (enum pauses)((seed - 1) % PAUSE_KINDS);
    strategy.switch_odds = one_in(2) ? power_of_two(0, 2) : power_of_two(3, 8);
    strategy.uses_ranks = one_in(3);
    strategy.pauses_are_long = true;
    if (strategy.pauses >= PAUSE_AT_RARE_SITES)
        smpk_sites_forget();

    switch (strategy.pauses) {
    case PAUSE_AT_RANDOM:
        strategy.uses_ranks = false;
        strategy.pauses_are_long = one_in(2);
        strategy.pause_odds = one_in(3) ? power_of_two(8, 18) : power_of_two(2, 7);
        break;
    case PAUSE_AT_PLANNED_STEPS:
        strategy.uses_ranks = true;
        plan_pauses();
        break;
    case PAUSE_BY_REDRAWING_RANKS:
        strategy.uses_ranks = true;
        strategy.pause_odds = power_of_two(0, 2);
        break;
    case PAUSE_AT_RARE_SITES:
        strategy.pauses_are_long = one_in(2);
        strategy.pause_odds = power_of_two(2, 8);
        strategy.prefers_first_visits = one_in(2);
        break;
    default:
        strategy.pause_odds = power_of_two(3, 7);
        strategy.trap_odds = one_in(2) ? 1 : power_of_two(1, 5);
    }
    strategy.is_patient = strategy.pauses_are_long && one_in(2);

    if (is_scripted || smpk_seed_has_meeting(seed)) {
        strategy.pauses = is_scripted ? PAUSE_BY_SCRIPT : PAUSE_FOR_MEETINGS;
        strategy.uses_ranks = false;
        strategy.is_patient = strategy.pauses_are_long = true;
    }
    if (strategy.pauses == PAUSE_FOR_MEETINGS) {
        strategy.switch_odds = power_of_two(3, 10);
        smpk_meeting_begin(seed);
    }
}

static int64_t fresh_rank(void)
{
    return RANK_BAND + (int64_t)smpk_random_below(RANK_BAND);
}

static int64_t *rank_of(const struct process_struct *p)
{
    struct rank *rank = &ranks[smpk_thread_pid(p)];

    if (rank->id != smpk_thread_id(p))
        *rank = (struct rank){smpk_thread_id(p), fresh_rank()};
    return &rank->value;
}

/* A CPU stands for the thread that it is about to run. */
static int64_t rank_of_cpu(unsigned cpu)
{
    const struct process_struct *p = smpk_sched_upcoming(cpu);

    return smpk_thread_id(p) ? *rank_of(p) : fresh_rank();
}

static void set_own_rank(int64_t value)
{
    if (smpk_thread_id(process_self()))
        *rank_of(process_self()) = value;
}

/* Each turn that is cut short makes the next shorter, so threads that spin in turn get on. */
void smpk_strategy_give_way(void)
{
    strategy.switch_is_due = true;
    strategy.turn_began = strategy.steps;
    if (strategy.turn_limit > SHORTEST_TURN)
        strategy.turn_limit /= 2;
    set_own_rank(--strategy.lowest_rank);
}

static bool is_rare(uintptr_t site)
{
    uint64_t visits = smpk_sites_visit(site);

    if (visits == 1) {
        if (strategy.steps - strategy.last_discovery > ROUTINE_STEPS)
            strategy.surprises_left = SURPRISE_SITES;
        strategy.last_discovery = strategy.steps;
        if (strategy.surprises_left) {
            strategy.surprises_left--;
            return one_in(SURPRISE_SITES / 2);
        }
    }
    return one_in(strategy.pause_odds * visits * (strategy.prefers_first_visits ? visits : 1));
}

/* Threads that run the same code all stop at the same place, as a ring of locks needs. */
static bool is_trap(uintptr_t site)
{
    if (!strategy.trap && smpk_sites_visit(site) == 1 && one_in(strategy.pause_odds))
        strategy.trap = site;
    return site == strategy.trap && one_in(strategy.trap_odds) && strategy.catches++ < MAX_CATCHES;
}

static bool is_planned(void)
{
    for (int i = 0; i < MAX_DEPTH; i++)
        if (strategy.planned[i] == strategy.steps)
            return true;
    return false;
}

static bool should_pause(uintptr_t site)
{
    if (strategy.pauses == PAUSE_AT_RANDOM)
        return one_in(strategy.pause_odds);
    if (strategy.pauses == PAUSE_FOR_MEETINGS)
        return smpk_meeting_awaits_other(site);
    if (strategy.pauses == PAUSE_AT_ONE_SITE)
        return is_trap(site);
    return is_planned() || (strategy.pauses == PAUSE_AT_RARE_SITES && is_rare(site));
}

enum verdict smpk_strategy_step(enum step_kind kind, uintptr_t site)
{
    if (kind == STEP_BLOCK) {
        /* A rare branch may lead into common code, so the pause comes a few steps on. */
        if (strategy.pauses == PAUSE_AT_RARE_SITES && is_rare(site))
            strategy.planned[0] = strategy.steps + 1 + smpk_random_below(4);
        return VERDICT_GO_ON;
    }

    strategy.steps++;
    if (should_pause(site)) {
        set_own_rank((int64_t)smpk_random_below(RANK_BAND));
        return VERDICT_PAUSE;
    }
    if (!strategy.uses_ranks && strategy.pauses != PAUSE_BY_SCRIPT) {
        strategy.switch_is_due = one_in(strategy.switch_odds);
        return strategy.switch_is_due ? VERDICT_CHOOSE : VERDICT_GO_ON;
    }
    if (strategy.steps - strategy.turn_began >= strategy.turn_limit)
        smpk_strategy_give_way();
    else if (strategy.pauses == PAUSE_BY_REDRAWING_RANKS && one_in(strategy.pause_odds))
        set_own_rank(fresh_rank());
    else
        return VERDICT_GO_ON;
    return VERDICT_CHOOSE;
}

static unsigned highest_ranked(uint32_t cpus)
{
    int64_t highest = INT64_MIN;
    unsigned best = 0;

    for (; cpus; cpus &= cpus - 1) {
        unsigned cpu = (unsigned)__builtin_ctz(cpus);
        int64_t rank = rank_of_cpu(cpu);

        if (rank > highest) {
            highest = rank;
            best = cpu;
        }
    }
    return best;
}

unsigned smpk_strategy_choose(uint32_t cpus, unsigned present)
{
    bool stays = !strategy.switch_is_due && (cpus >> present & 1);
    uint32_t awaited = smpk_script_is_busy ? smpk_script_next_cpu() & cpus : 0;
    uint32_t later = cpus & (UINT32_MAX - 1) << present;

    strategy.switch_is_due = false;
    if (awaited)
        return (unsigned)__builtin_ctz(awaited);
    if (strategy.pauses == PAUSE_BY_SCRIPT)
        return stays ? present : (unsigned)__builtin_ctz(later ? later : cpus);
    if (strategy.uses_ranks)
        return highest_ranked(cpus);
    return stays ? present : smpk_random_member(cpus);
}

int64_t smpk_strategy_pause_length(int64_t longest)
{
    return strategy.pauses_are_long ? longest : longest >> smpk_random_below(13);
}

bool smpk_strategy_is_patient(void)
{
    return strategy.is_patient;
}

bool smpk_strategy_ranks_ready_threads(void)
{
    return strategy.is_patient && strategy.uses_ranks;
}

bool smpk_strategy_outranks(const struct process_struct *p, const struct process_struct *other)
{
    return *rank_of(p) > *rank_of(other);
}
