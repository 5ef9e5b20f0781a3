"""Interleaving, and what several cores share."""

from harness import (BOARDS, DATA, INTC, PRIVATE, BoardTest, delay, listen, peek, put, show,
                     start_timer, stats_of)

SEEDS = range(1, 11)
LOCK = """addk r12, r26, r26; addik r13, r12, 1
          {0}: swi r13, r27, 0; lwi r3, r27, 0; xor r3, r3, r13; bnei r3, {0}\n"""
UNLOCK = "swi r12, r27, 0\n"
INCREMENT = "lwi r3, r0, total; addik r3, r3, 1; swi r3, r0, total\n"
EXCLUSIVE_INCREMENT = """li r8, total
    retry: lwx r3, r8, r0; addik r3, r3, 1; swx r3, r8, r0; addc r3, r0, r0; bnei r3, retry\n"""


def together(work, cpus, then=peek("r0", "total")):
    """Every core does `work`. Core 0 waits for the others, and goes on with `then`."""
    return (work + "li r3, 1; sbi r3, r26, done; bnei r26, 0\n"
            + "".join(f"lbui r3, r0, done + {n}; beqi r3, -4\n" for n in range(cpus))
            + then + "bri finish; total: .word 0; done: .word 0; .word 0")


def repeat(times, work):
    return f"li r9, {times}; turn: {work} addik r9, r9, -1; bnei r9, turn\n"


class Races(BoardTest):
    def totals(self, work, cpus, *options, **keywords):
        body = together(repeat(500, work), cpus)
        return [self.shown(body, "--seed", seed, *options, cpus=cpus, **keywords)[0]
                for seed in SEEDS]

    def test_the_mutex_protects_a_counter(self):
        for board in BOARDS:
            for cpus in (1, 2, 8):
                totals = self.totals(LOCK.format("lock") + INCREMENT + UNLOCK, cpus, board=board)
                self.assertEqual(set(totals), {500 * cpus})

    def test_without_it_every_seed_loses_updates(self):
        for cpus in (2, 8):
            totals = self.totals(INCREMENT, cpus, board="paper")
            self.assertLess(max(totals), 500 * cpus)
            self.assertGreater(len(set(totals)), len(SEEDS) // 2)

    def test_broken_mutex_loses_updates(self):
        work = LOCK.format("lock") + INCREMENT + UNLOCK
        self.assertLess(max(self.totals(work, 2, "--broken-mutex")), 1000)

    def test_lwx_and_swx_are_not_atomic_across_cores(self):
        self.assertLess(max(self.totals(EXCLUSIVE_INCREMENT, 2)), 1000)

    def test_seeds_find_every_outcome_of_a_single_race(self):
        """Each core appends its own digit, once: either may be lost, and either may be first."""
        append = ("lwi r3, r0, total; addk r3, r3, r3; addk r3, r3, r3; addk r3, r3, r26;"
                  "addik r3, r3, 1; swi r3, r0, total\n")
        outcomes = {self.shown(together(append, 2), "--seed", seed, board="paper", cpus=2)[0]
                    for seed in range(100)}
        self.assertEqual(outcomes, {1, 2, 1 * 4 + 2, 2 * 4 + 1})

    def test_a_seed_repeats_with_or_without_stats(self):
        self.assertEqual(self.totals(INCREMENT, 8), self.totals(INCREMENT, 8, "--stats"))


class Sharing(BoardTest):
    def test_each_core_has_its_own_id_and_private_memory(self):
        work = (f"li r8, {PRIVATE}; swi r26, r8, 0;" + delay("wait", 500)
                + f"lwi r3, r8, 0; sbi r3, r26, {DATA}\n")
        body = together(work, 8, peek("r0", DATA) + peek("r0", DATA + 4))
        self.assertEqual(self.shown(body, board="paper", cpus=8), [0x00010203, 0x04050607])

    def test_one_acknowledgement_loses_no_other_core_its_tick(self):
        body = (listen(1) + "bnei r26, late;" + delay("settle", 200) + start_timer(100_000)
                + "msrset r0, 2; bri 0; late:" + delay("masked", 30_000) + "msrset r0, 2; bri 0;"
                "handler:" + put("r29", 0, 0x1D2) + put("r28", 0x0C, 1)
                + together(LOCK.format("lock") + INCREMENT + UNLOCK, 4))
        for board in BOARDS:
            self.assertEqual(self.shown(body, "--max-cycles", 190_000, board=board, cpus=4), [4])

    def test_a_software_interrupt_wakes_only_its_core(self):
        body = (listen(0x100) + "bnei r26, rest;" + delay("wait", 1000)
                + f"li r8, {INTC + 5 * 0x10000};" + put("r8", 0, 0x100) + "rest: mbar 16;"
                + show("r26"))
        self.assertEqual(self.shown(body, "--max-cycles", 5000, cpus=8), [5])

    def test_time_never_goes_back_from_one_core_to_the_next(self):
        work = (LOCK.format("lock") + "lwi r3, r0, total; lwi r4, r29, 8; cmpu r3, r3, r4;"
                "blti r3, 0; swi r4, r0, total;" + UNLOCK)
        body = together(put("r29", 0, 0x80) + repeat(2000, work), 4)
        self.assertGreater(self.shown(body, cpus=4)[0], 100_000)


class Waits(BoardTest):
    def busy(self, work, cpus):
        return stats_of(self.attempt(f"li r8, {PRIVATE}; loop: {work * 50} bri loop", "--stats",
                                     "--max-cycles", 100_000, board="paper", cpus=cpus))

    def test_the_bus_carries_one_access_a_cycle(self):
        cores = self.busy(f"lwi r3, r0, {DATA};", 8)
        self.assertAlmostEqual(sum(core["instructions"] for core in cores), 100_000, delta=3000)
        for core in cores:
            self.assertAlmostEqual(core["bus-wait"], 75_000, delta=5000)

    def test_no_wait_alone_or_in_private_memory(self):
        for core in self.busy(f"lwi r3, r0, {DATA};", 1) + self.busy("lwi r3, r8, 0;", 8):
            self.assertEqual(core["bus-wait"], 0)

    def test_mutex_wait(self):
        body = ("bnei r26, second;" + LOCK.format("first") + delay("hold", 5000) + UNLOCK
                + "bri 0; second:" + delay("later", 1000) + LOCK.format("lock"))
        holder, waiter = stats_of(self.execute(body, "--stats", cpus=2))
        self.assertEqual(holder["mutex-wait"], 0)
        self.assertAlmostEqual(waiter["mutex-wait"], 16_000, delta=600)
