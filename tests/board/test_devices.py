"""The registers of the Mutex, the Timer and the INTC, as one core sees them."""

from harness import (BOARDS, SPARE_TIMER, BoardTest, delay, listen, marks_of, peek, put, show,
                     start_timer)

ISR, IPR, IER, IAR, SIE, CIE, IVR, MER = range(0, 32, 4)


class Registers(BoardTest):
    def test_only_words(self):
        self.assert_stops("sbi r3, r30, 4", "the UART Lite takes only word accesses")

    def test_only_real_registers_in_their_direction(self):
        for base, device, unreadable, unwritable in [
            ("r27", "Mutex", [8, 0x400], [8]),
            ("r28", "INTC", [IAR, SIE, CIE, 0x20], [IPR, IVR, 0x100]),
            ("r29", "Timer", [0xC, 0x20], [8, 0x18]),
            ("r30", "UART Lite", [4, 0xC, 0x10], [0, 8]),
        ]:
            for offset in unreadable:
                self.assert_stops(f"lwi r3, {base}, {offset}", f"{device} has no readable")
            for offset in unwritable:
                self.assert_stops(f"swi r0, {base}, {offset}", f"{device} has no writable")


class Mutex(BoardTest):
    def test_owned_by_the_id_that_is_written(self):
        steps = [(5 << 1 | 1, 11), (6 << 1 | 1, 11), (6 << 1, 11), (5 << 1 | 1, 11), (5 << 1, 0),
                 (0xFFFF, 0x1FF)]
        body = "".join(put("r27", 0, value) + peek("r27", 0) for value, _ in steps)
        for board in BOARDS:
            self.assertEqual(self.shown(body, board=board), [after for _, after in steps])

    def test_four_mutexes_each_with_a_user_word(self):
        offsets = [0x100 * n + at for n in range(4) for at in (0, 4)]
        body = "".join(put("r27", at, 2 * n + 1) for n, at in enumerate(offsets))
        self.assertEqual(self.shown(body + "".join(peek("r27", at) for at in offsets)),
                         list(range(1, 16, 2)))


class Timer(BoardTest):
    def counts(self, tlr, tcsr):
        """The count at each of the cycles from 2 to 9 after the start."""
        start = put("r29", 4, tlr) + put("r29", 0, 0x20) + put("r29", 0, tcsr)
        return self.shown("".join(start + "nop;" * n + peek("r29", 8) for n in range(8)))

    def test_counts_down_and_reloads(self):
        self.assertEqual(self.counts(3, 0x92), [1, 0, 0xFFFFFFFF, 3, 2, 1, 0, 0xFFFFFFFF])

    def test_counts_up_and_reloads(self):
        top = 0xFFFFFFFF
        self.assertEqual(self.counts(top - 2, 0x90), [top, 0, top - 2, top - 1] * 2)

    def test_stops_without_reload(self):
        self.assertEqual(self.counts(3, 0x82), [1, 0] + [0xFFFFFFFF] * 6)

    def test_held_by_load_and_by_a_clear_ent(self):
        self.assertEqual(self.counts(3, 0xB2), [3] * 8)
        self.assertEqual(self.counts(3, 0x12), [3] * 8)

    def test_count_after_many_unwatched_periods(self):
        body = start_timer(7, 0x92) + delay("wait", 1000) + peek("r29", 8)
        self.assertEqual(self.shown(body), [5 - (2 + 3998 + 2) % 7])

    def test_tint_clears_only_when_written_with_one(self):
        body = (start_timer(10, 0x82) + delay("wait", 10) + put("r29", 0, 0x82) + peek("r29", 0)
                + put("r29", 0, 0x182) + peek("r29", 0))
        self.assertEqual(self.shown(body), [0x182, 0x82])

    def test_acknowledging_does_not_stretch_the_period(self):
        for timer, counter, line in [("r29", 0, 1), ("r29", 0x10, 1), ("r9", 0, 4)]:
            body = (f"li r9, {SPARE_TIMER}; addik r8, {timer}, {counter};" + listen(line)
                    + start_timer(1234, base="r8")
                    + ("mbar 16; mark;" + put("r8", 0, 0x1D2) + put("r28", IAR, line)) * 4)
            times = [mark["cycles"] for mark in marks_of(self.execute(body, "--stats"))]
            self.assertEqual([b - a for a, b in zip(times, times[1:])], [1234] * 3)

    def test_no_new_edge_until_tint_is_cleared(self):
        body = (listen(1) + start_timer(50) + "mbar 16;" + put("r28", IAR, 1) + delay("wait", 100)
                + peek("r29", 0) + peek("r28", ISR))
        self.assertEqual(self.shown(body), [0x1D2, 0])

    def test_enall_starts_both_counters(self):
        body = put("r29", 0, 0x400) + "lwi r8, r29, 8; lwi r9, r29, 0x18;" + show("r8") + show("r9")
        self.assertEqual(self.shown(body + peek("r29", 0x10)), [2, 4, 0x480])

    def test_other_modes_are_refused(self):
        for bit in (0x1, 0x200, 0x800):
            self.assert_stops(put("r29", 0, bit), "no capture, PWM or cascade")


class Intc(BoardTest):
    def after(self, writes, reads, **keywords):
        return self.shown("".join(put("r28", *write) for write in writes)
                          + "".join(peek("r28", read) for read in reads), **keywords)

    def test_masks_and_priority(self):
        self.assertEqual(self.after([], [IVR]), [0xFFFFFFFF])
        writes = [(ISR, 0x0F), (ISR, 0x30), (IAR, 0x04), (IER, 0x06), (SIE, 0x58), (CIE, 0x02)]
        self.assertEqual(self.after(writes, [ISR, IER, IPR, IVR]), [0x3B, 0x5C, 0x18, 3])

    def test_hie_sticks_and_leaves_only_the_software_bit(self):
        writes = [(MER, 3), (MER, 0), (ISR, 0xFFFF), (IER, 0xFFFF)]
        self.assertEqual(self.after(writes, [MER, ISR, IER]), [2, 0x100, 0x1FF])
        self.assertEqual(self.after(writes, [MER, ISR, IER], board="paper"), [2, 0, 0xFF])

    def test_inputs_latch_while_masked_but_not_before_hie(self):
        tick = start_timer(10) + delay("wait", 10) + peek("r28", ISR)
        self.assertEqual(self.shown(tick), [0])
        self.assertEqual(self.shown(listen(0) + tick), [1])

    def test_no_output_without_master_enable(self):
        self.assert_stops(put("r28", IER, 1) + put("r28", ISR, 1) + "mbar 16", "no core can ever")
