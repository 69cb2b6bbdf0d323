"""The surroundings of a block under proof: free inputs, named properties, and the stream rules."""

from itertools import count
from typing import Any

from amaranth import Cat, Instance, Module, Mux, Signal, Value
from amaranth.back import rtlil


class Bench:
    """The solver chooses the reset and every `free` signal anew on each clock."""

    def __init__(self) -> None:
        self.m = Module()
        self.probes: dict[str, str] = {}
        self._inputs: list[Value] = []
        self._lemmas = count()

    def rtlil(self) -> str:
        # Amaranth's `Assert` has no name, so properties are Yosys's own cells, which it escapes.
        return rtlil.convert(self.m, ports=self._inputs).replace("cell \\$", "cell $")

    def free(self, shape: Any = 1) -> Any:
        signal = Signal(shape, name=f"free_{len(self._inputs)}")
        self._inputs.append(Value.cast(signal))
        return signal

    def probe(self, path: str, shape: Any = 1) -> Signal:
        """A signal inside the block, by its name in a trace. Only lemmas may use it."""
        signal = self.free(shape)
        self.probes[signal.name] = f"block.{path}"
        return signal

    def lemma(self, condition: Value, when: Value | int = 1) -> None:
        """An assertion that is there only to let induction prove the others."""
        self._state("$assert", f"lemma_{next(self._lemmas)}", condition, when)

    def always(self, name: str, condition: Value, when: Value | int = 1) -> None:
        self._state("$assert", name, condition, when)

    def assume(self, name: str, condition: Value, when: Value | int = 1) -> None:
        self._state("$assume", name, condition, when)

    def cover(self, name: str, condition: Value) -> None:
        self._state("$cover", name, condition, 1)

    def _state(self, cell: str, name: str, condition: Value, when: Value | int) -> None:
        self.m.submodules[name] = Instance(cell, i_A=condition.bool(), i_EN=Value.cast(when).bool())

    def past(self, value: Any) -> Signal:
        """`value` on the clock before, or 0 after a reset."""
        before = Signal(len(Value.cast(value)))
        self.m.d.sync += before.eq(value)
        return before

    def history(self, value: Any, clocks: int) -> list[Signal]:
        """`value` one clock ago, two clocks ago, and so on."""
        values = [value]
        for _ in range(clocks):
            values.append(self.past(values[-1]))
        return values[1:]

    def seen(self, event: Value) -> Signal:
        """Whether `event` has happened on an earlier clock since the reset."""
        happened = Signal()
        self.m.d.sync += happened.eq(happened | event)
        return happened

    def tally(self, up: Value, down: Value, most: int) -> Signal:
        """Has room for one more than `most`, so that an excess shows."""
        total = Signal(range(most + 2))
        self.m.d.sync += total.eq(total + up - down)
        return total

    def position(self, step: Value, length: int) -> Signal:
        """Counts steps modulo `length`."""
        index = Signal(range(length))
        with self.m.If(step):
            self.m.d.sync += index.eq(Mux(index == length - 1, 0, index + 1))
        self.lemma(index < length)
        return index

    def gather(self, step: Value, word: Any, length: int) -> list[Value]:
        """The words of the latest `length` steps, ending with the present one."""
        words = [Value.cast(word)]
        for _ in range(length - 1):
            earlier = Signal(len(words[0]))
            with self.m.If(step):
                self.m.d.sync += earlier.eq(words[0])
            words.insert(0, earlier)
        return words

    def never_longer(self, name: str, waiting: Value, clocks: int) -> None:
        waited = Signal(range(clocks + 1))
        self.m.d.sync += waited.eq(Mux(waiting, waited + 1, 0))
        self.always(name, waited < clocks, when=waiting)

    def send(self, stream: Any, payload: Any = None) -> Value:
        """Offers words at any time, and returns the strobe of a transfer."""
        payload = self.free(stream.payload.shape()) if payload is None else payload
        self.m.d.comb += [stream.valid.eq(self.free()), stream.payload.eq(payload)]
        return stream.valid & stream.ready

    def assume_steady(self, stream: Any) -> None:
        """The sender keeps the rules that `receive` asserts."""
        offer = Cat(stream.valid, stream.payload)
        self.assume("sender", offer == self.past(offer), self.past(stream.valid & ~stream.ready))

    def receive(self, stream: Any) -> Value:
        """Stalls at any time, asserts the AXI4-Stream rules, and returns the transfer's strobe."""
        self.m.d.comb += stream.ready.eq(self.free())
        stalled, payload = self.past(stream.valid & ~stream.ready), Value.cast(stream.payload)
        self.always("valid_holds", stream.valid, when=stalled)
        self.always("payload_stable", payload == self.past(payload), when=stalled)
        return stream.valid & stream.ready

    def offers(self, stream: Any, owed: Value, clocks: int) -> None:
        """What is owed is offered in time whatever `ready` does, so it cannot be lost either."""
        self.never_longer("valid_comes", owed & ~stream.valid, clocks)


class Scoreboard:
    """Asserts that what enters leaves once, unchanged and in order, and that `capacity` holds.

    It follows one item at a time. The solver picks which, so a proof holds for all.

    inside: how many items have entered and not left.
    held, kept, place: an item inside is followed, its value, and how many are ahead of it.
    due: that item is the next to leave.
    """

    def __init__(
        self,
        bench: Bench,
        name: str,
        entering: tuple[Value, Any],
        leaving: tuple[Value, Any],
        capacity: int,
    ) -> None:
        """`entering` and `leaving` are each a strobe and an item."""
        (enters, item), (leaves, result) = entering, leaving
        self.inside = bench.tally(enters, leaves, capacity)
        held, kept, place = Signal(), Signal(len(Value.cast(item))), Signal.like(self.inside)
        self.held, self.kept, self.place = held, kept, place
        following = held | (enters & bench.free())
        expected, ahead = Mux(held, kept, item), Mux(held, place, self.inside)
        self.due = following & (ahead == 0)
        bench.m.d.sync += [
            held.eq(following & ~(self.due & leaves)),
            kept.eq(expected),
            place.eq(ahead - leaves),
        ]
        bench.lemma(place < self.inside, when=held)
        bench.always(f"{name}_fit", self.inside <= capacity)
        bench.always(f"{name}_not_doubled", enters | self.inside.any(), when=leaves)
        bench.always(f"{name}_in_order", Value.cast(result) == expected, when=self.due & leaves)
        bench.cover(f"{name}_pass", self.due & leaves & expected.any() & bench.seen(leaves))
