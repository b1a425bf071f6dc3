// The templates of section 5.1 of Kornykhin's thesis.
//
// It gives their number, 240, and that 15% are infeasible, but not how it counted. Four register
// operands can coincide in 15 ways, and two accesses can each hit or miss the DTLB and L1 in 16.
// If the first instruction is a load and there are no offsets, 3 of the 15 make the addresses equal,
// which rules out 12 of the 16: 36 of 240, or 15%. So we take its count to be for one pair of
// instructions that starts with a load. After a store, 5 of the 15 do so: 60 of 240.

export const PAIRS = ["LD,SD", "LD,LD", "SD,LD", "SD,SD"];

const EVENTS = ["hit", "miss"].flatMap((DTLB) => ["hit", "miss"].map((L1) => ({ DTLB, L1 })));

/** Every way for so many operands to coincide, with registers numbered by first use. */
function dependenciesOf(operands: number): number[][] {
  if (operands === 1) return [[0]];
  return dependenciesOf(operands - 1).flatMap((earlier) =>
    Array.from({ length: Math.max(...earlier) + 2 }, (_, register) => [...earlier, register]),
  );
}

export function templatesOf(pair: string) {
  const ops = pair.split(",");
  return dependenciesOf(4).flatMap((numbers, dependency) => {
    const registers = numbers.map((number) => "abcd"[number]);
    const [data, base, , nextBase] = registers;
    const sameAddress = base === nextBase && !(ops[0] === "LD" && data === base);
    const sequences = EVENTS.flatMap((first) => EVENTS.map((second) => [first, second]));
    return sequences.map((events) => {
      const lines = events.map(
        ({ DTLB, L1 }, i) =>
          `${ops[i]} ${registers[2 * i]}, ${registers[2 * i + 1]}, 0 @ normal, dtlb${capital(DTLB)}, l1${capital(L1)}`,
      );
      return {
        text: [`REGISTER ${[...new Set(registers)].join(", ")}`, ...lines].join("; "),
        dependency,
        events,
        /** Worked out without the solver: an address that was just used cannot miss. */
        feasible: !sameAddress || (events[1].DTLB === "hit" && events[1].L1 === "hit"),
      };
    });
  });
}

const capital = (word: string) => word[0].toUpperCase() + word.slice(1);
