"""What the comparison with QEMU cannot show: strictness, interrupts, and QEMU's own faults."""

from assembler import FORMS
from elf_writer import elf
from harness import (BOARDS, DATA, INTC, PRIVATE, BoardTest, delay, listen, marks_of, peek, put,
                     show, start_timer, stats_of)
from random_program import instructions_of
from runners import run_image

ACKNOWLEDGE = put("r29", 0, 0x1D2) + put("r28", 0x0C, 1)


class Strictness(BoardTest):
    def test_message_names_core_pc_and_function(self):
        result = self.attempt("addik r3, r26, -2; bnei r3, 0; bri worker; .org 0x200;"
                              "worker: nop; lwi r3, r0, 0x1002", cpus=4)
        self.assert_error(result, r"core 2, pc 0x00000204 \(worker\+0x4\): "
                                  "unaligned 4-byte load from 0x00001002$")

    def test_output_before_a_fault_is_kept(self):
        self.assertEqual(self.attempt(put("r30", 4, ord("x")) + ".word -1").stdout, b"x")

    def test_unaligned(self):
        for name, size in {"lhui": 2, "lwi": 4, "shi": 2, "swi": 4}.items():
            self.assert_stops(f"{name} r3, r0, {DATA + size // 2}", f"unaligned {size}-byte")
        self.assert_stops(f"li r3, {PRIVATE}; lwi r3, r3, 1", "unaligned", board="paper")

    def test_edges_of_the_map(self):
        for board, last, beyond in [("paper", 0x1FFFFC, 4), ("paper", PRIVATE + 1020, 4),
                                    ("paper", INTC, 0x10000), ("axi", 0x3FFFFFC, 4),
                                    ("axi", INTC + 0x10000, 0x10000)]:
            self.execute(f"li r3, {last}; lwi r3, r3, 0", board=board, cpus=2)
            self.assert_stops(f"li r3, {last + beyond}; swi r3, r3, 0",
                              f"store to unmapped address {last + beyond:#010x}",
                              board=board, cpus=2)
        self.assert_stops(f"li r3, {PRIVATE}; lwi r3, r3, 0", "unmapped")
        self.assert_stops("li r3, 0x20000; lbui r3, r3, 0", "unmapped", "--memory", "128K")

    def test_bad_jumps(self):
        self.assert_stops("brai 0x102", "jump to 0x00000102, which is unaligned")
        self.assert_stops("rtsd r30, 0; nop", "jump to 0x40600000, which is outside")
        self.assert_stops("bri 6", "unaligned")
        self.assert_stops("beqi r0, -0x1000", "outside shared memory")
        self.assert_stops("imm 0x400; bri 4", "outside shared memory")
        for last in (0x80000000, 0xB0000000, 0xB8100000):  # nop, imm, brid
            self.assert_stops(put("r0", 0x3FC, last) + "brai 0x3FC", "ran off the end",
                              "--memory", "1K")

    def test_illegal_instructions(self):
        for word in (0xFFFFFFFF, 0x00000001, 0x90000002, 0xB8040000, 0xBCC00000, 0xC8000080):
            self.assert_stops(f".word {word}", f"illegal instruction {word:#010x}$")
        for field in ("bsefi r3, r3, 0, 0", "bsefi r3, r3, 31, 2", "bsifi r3, r3, 1, 2"):
            self.assert_stops(field, "illegal instruction")

    def test_illegal_in_a_delay_slot(self):
        for slot in ("imm 0", "bri 8", "beqi r0, 8", "rtsd r0, 0", "brki r3, 8", "mbar 1"):
            self.assert_stops(f"bneid r0, 8; {slot}", "in a delay slot")
            self.assert_stops(f"brid 8; {slot}", "in a delay slot")

    def test_paper_has_no_optional_units(self):
        for name in set(instructions_of("axi")) - set(instructions_of("paper")):
            self.assert_stops(f".word {FORMS[name].word}", "which board paper lacks", board="paper")
        self.assert_stops("mfs r3, rpvr0", "version registers", board="paper")
        self.assert_stops("get r3, rfsl1", "stream link", board="paper")

    def test_units_that_axi_lacks(self):
        for code, unit in {".word 0x58000000": "floating-point", ".word 0x90000064": "cache",
                           "get r3, rfsl0": "FSL link 0", "mfs r3, resr": "special"}.items():
            self.assert_stops(code, f"{unit}.*which board axi lacks")

    def test_cycle_limit(self):
        result = self.attempt("nop; bri -4", "--max-cycles", 5000, "--stats", cpus=2)
        self.assert_error(result, "cycle limit of 5000")
        self.assertRegex(result.stderr, rb"core 1: running, pc \w+ \(main")
        for core in stats_of(result):
            self.assertAlmostEqual(core["cycles"], 5000, delta=3)


class WhereQemuDiffers(BoardTest):
    def test_overflowing_division(self):
        body = "li r3, -1; li r4, 0x80000000; idiv r8, r3, r4; mfs r9, rmsr;"
        self.assertEqual(self.shown(body + show("r8") + show("r9")), [0x80000000, 0x40])

    def test_shift_into_r0_sets_the_carry(self):
        for name in ("sra", "src", "srl"):
            body = f"li r3, 1; {name} r0, r3; addc r8, r0, r0;" + show("r8")
            self.assertEqual(self.shown(body), [1])

    def test_target_is_read_before_the_link_is_written(self):
        for call in ("brald r8, r8; nop", "brk r8, r8"):
            body = f"li r8, there; here: {call}; .word -1; there: li r9, here; rsubk r8, r9, r8;"
            self.assertEqual(self.shown(body + show("r8")), [0])

    def test_exclusive_access_ignores_the_address(self):
        body = (put("r0", DATA + 8, 5) + f"li r8, {DATA + 1}; li r9, 9; lwx r3, r8, r0;"
                "swx r0, r8, r9; addc r8, r0, r0;" + show("r8") + peek("r0", DATA + 8))
        self.assertEqual(self.shown(body), [0, 0])

    def test_get_and_its_flags(self):
        for name, msr in {"get": 0x80000004, "nget": 0, "cget": 0x80000014, "ncget": 0x10}.items():
            body = f"addik r3, r26, -2; bnei r3, 0; msrset r0, 4; {name} r8, rfsl0; mfs r9, rmsr;"
            self.assertEqual(self.shown(body + show("r8") + show("r9"), board="paper", cpus=3),
                             [2, msr])

    def test_only_the_first_pvr_is_filled_in(self):
        self.assertEqual(self.shown("mfs r8, rpvr1;" + show("r8")), [0])

    def test_code_that_has_run_can_be_rewritten(self):
        body = ("li r9, 2; again: addik r8, r0, 1;" + show("r8")
                + "li r3, 42; shi r3, r0, again; addik r9, r9, -1; bnei r9, again")
        self.assertEqual(self.shown(body), [1, 42])


class Interrupts(BoardTest):
    def test_entry_and_return(self):
        body = (listen(0x100) + put("r28", 0, 0x100) + "msrset r0, 6; back: mfs r9, rmsr;"
                + show("r9") + "bri finish; handler: mfs r9, rmsr; rsubik r8, r14, back;"
                + show("r8") + show("r9") + put("r28", 0x0C, 0x100) + "rtid r14, 0; msrclr r0, 4")
        self.assertEqual(self.shown(body), [0, 0x80000004, 2])

    def test_held_off_by_bip_and_eip(self):
        for bit, leave in {0x8: "rtbd", 0x200: "rted"}.items():
            body = (listen(0x100) + put("r28", 0, 0x100) + f"msrset r0, {bit | 2};"
                    f"{leave} r0, free; nop; free: .word -1; handler: rsubik r8, r14, free;")
            self.assertEqual(self.shown(body + show("r8")), [0])

    def test_never_after_imm_or_before_a_slot(self):
        """The period is prime, so ticks land all over the loop."""
        body = (listen(1) + start_timer(101) + """
            li r8, 0; li r9, 20000; li r12, 0; msrset r0, 2
            loop: imm 1; addik r8, r8, 1; addik r9, r9, -1; bneid r9, loop; addik r8, r8, 1
            msrclr r0, 2
            """ + show("r8") + show("r12") + "bri finish; handler: addik r12, r12, 1;"
                + ACKNOWLEDGE + "rtid r14, 0; nop")
        for board in BOARDS:
            total, ticks = self.shown(body, board=board)
            self.assertEqual(total, 20000 * 0x10002)
            self.assertGreater(ticks, 1000)

    def test_entry_clears_the_reservation(self):
        for event in ("msrset r0, 2", "brki r16, handler"):
            body = (listen(0x100) + put("r28", 0, 0x100) + f"li r8, {DATA}; lwx r3, r8, r0;"
                    f"{event}; bri 0; handler: swx r3, r8, r0; addc r8, r0, r0;" + show("r8"))
            self.assertEqual(self.shown(body), [1])

    def test_the_debugger_break_leaves_bip_clear(self):
        for vector, msr in {0x08: 8, 0x18: 0}.items():
            source = f"brki r16, {vector}; .org {vector}; mfs r5, rmsr; exit"
            self.assertEqual(run_image(elf(source, "<")).returncode, msr)

    def test_entry_takes_three_cycles(self):
        body = listen(0x100) + put("r28", 0, 0x100) + "mark; msrset r0, 2; bri 0; handler: mark"
        before, after = marks_of(self.execute(body, "--stats"))
        msrset, vector, mark = 1, 3, 1
        self.assertEqual(after["cycles"] - before["cycles"], msrset + 3 + vector + mark)


class Idle(BoardTest):
    def test_idle_time_is_skipped_and_counted(self):
        body = listen(1) + start_timer(4_000_000_000) + "msrset r0, 2; bri 0; handler:"
        for board in BOARDS:
            for core in stats_of(self.execute(body, "--stats", "--max-cycles", 0, board=board,
                                              cpus=8)):
                self.assertAlmostEqual(core["idle"], 4_000_000_000, delta=1000)
                self.assertLess(core["instructions"], 100)

    def test_sleep_ends_with_interrupts_off(self):
        body = listen(1) + start_timer(50_000) + "mark; mbar 16; mark; mbar 16; mark"
        first, second, third = (m["cycles"] for m in marks_of(self.execute(body, "--stats")))
        self.assertAlmostEqual(second - first, 50_000, delta=3)
        self.assertEqual(third - second, 3)

    def test_no_core_can_go_on(self):
        for body in ["bri 0",
                     "mbar 16",
                     listen(1) + start_timer(1000) + "bri 0",
                     listen(4) + start_timer(1000) + "msrset r0, 2; bri 0",
                     listen(8) + put("r30", 0x0C, 0x10) + "msrset r0, 2; bri 0"]:
            self.assert_stops(body, "no core can ever go on", "--max-cycles", 0, cpus=3)

    def test_a_store_releases_a_core_from_its_idle_loop(self):
        body = ("bnei r26, park;" + delay("wait", 500) + put("r0", "park", 0x80000000)
                + "bri 0; park: bri 0;" + show("r26"))
        self.assertEqual(self.shown(body, cpus=2), [1])


class Statistics(BoardTest):
    def test_cycle_model(self):
        for code, (cycles, instructions) in {
            "nop": (1, 1), "li r3, 1": (2, 2), f"lwi r3, r0, {DATA}": (2, 1),
            f"swi r3, r0, {DATA}": (2, 1), "lwi r3, r27, 0": (2, 1), "bslli r3, r3, 1": (2, 1),
            "mul r3, r3, r3": (3, 1), "idiv r3, r30, r3": (35, 1), "idiv r3, r0, r3": (1, 1),
            "bnei r0, 8": (1, 1), "bneid r0, 8; nop": (2, 2), "beqid r0, 8; nop": (3, 2),
            "beqi r0, 4": (3, 1), "bri 4": (3, 1), "brid 8; nop": (3, 2), "mbar 1": (2, 1),
        }.items():
            before, after = marks_of(self.execute(f"mark; {code}; mark", "--stats"))
            spent = [after[name] - before[name] - 1 for name in ("cycles", "instructions")]
            self.assertEqual(spent, [cycles, instructions], code)

    def test_marks_print_only_when_asked(self):
        body = "beqi r26, 0; li r5, 77; mark"
        self.assertEqual(self.execute(body, cpus=2).stderr, b"")
        mark, = marks_of(self.execute(body, "--stats", cpus=2))
        self.assertEqual((mark["core"], mark["r5"]), (1, 77))

    def test_depth_of_private_memory(self):
        body = f"li r1, {PRIVATE + 1024 - 100}; swi r0, r1, 40; addik r1, r1, 60; swi r0, r1, 0"
        core, = stats_of(self.execute(body, "--stats", board="paper"))
        self.assertEqual((core["private-stack"], core["private-write"]), (100, 60))
