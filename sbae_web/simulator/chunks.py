"""Shares a simulation's replicates among workers. A chunk's result is the same whoever computes it, or how often."""

from estimation.simulation import Plan, Tally, chunks_of, simulate
from sbae_web.files.simulator.results import planned
from sbae_web.simulator.arrays import loaded
from sbae_web.simulator.models import Chunk, Simulation


class Chunks:
    def __init__(self, simulation: Simulation) -> None:
        self.simulation, self.prepared = simulation, loaded(simulation.landscape)
        self.truth, self.plans = self.prepared.facts.census, dict[int, Plan]()
        self.open = simulation.chunks.filter(tally=None)

    def plan(self, design: int) -> Plan:
        if design not in self.plans:
            self.plans[design] = planned(self.prepared, self.simulation.wish(design), self.simulation.seed)
        return self.plans[design]

    def lay_out(self) -> int:
        """Those that an interrupted attempt has finished are kept. Gives their number."""
        rows = [
            Chunk(simulation=self.simulation, design=design, start=part.start, stop=part.stop)
            for design in range(len(self.simulation.designs))
            for part in chunks_of(self.simulation.replicates)
        ]
        Chunk.objects.bulk_create(rows, ignore_conflicts=True)
        self.open.update(is_taken=False)
        return len(rows)

    def take(self) -> Chunk | None:
        free = self.open.filter(is_taken=False)
        while (chunk := free.first()) and not free.filter(pk=chunk.pk).update(is_taken=True):
            pass
        return chunk

    def compute(self, chunk: Chunk) -> None:
        tally = simulate(self.plan(chunk.design), self.truth, self.simulation.seed, range(chunk.start, chunk.stop))
        self.open.filter(pk=chunk.pk).update(tally=tally.to_bytes())

    def tally(self, design: int) -> Tally:
        packed = self.simulation.chunks.filter(design=design).values_list("tally", flat=True)
        return Tally.joined(Tally.from_bytes(bytes(each or b"")) for each in packed.iterator(20))
