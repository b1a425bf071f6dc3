// Sets a bench's access log against a suite's claims. It keeps what the log says of the accesses
// under test and nothing else, so its memory does not grow with the log.
import { eventsOf, type Situation } from "../../coverage/situations.js";
import type { AccessClaim, CaseClaim } from "../../generate/program.js";
import { hex } from "../../ir/evaluate.js";
import { explain } from "../failure.js";
import { plural } from "../words.js";
import { parseLogLine } from "./log-line.js";
import { Misfit } from "./model.js";
import type { AccessPlace, Comparison, Difference, Lookup } from "./model.js";

export interface LoggedSuite {
  readonly programs: readonly string[];
  readonly situations: readonly Situation[];
  casesOf(program: string): readonly CaseClaim[];
  /** The address of each access under test, by its label. */
  addressesOf(program: string): ReadonlyMap<string, bigint>;
  regenerate(id: string): string | undefined;
}

interface Line {
  readonly file: string;
  readonly line: number;
}

interface Sighting {
  readonly first: Line;
  readonly lookups: (Line & { readonly buffer: string; readonly seen: Lookup })[];
}

/** Has a key for each access under test. */
type Sightings = Map<bigint, Sighting | undefined>;

const MOST_STRANGERS = 20;

/** The program that a file's name or path mentions. */
export const programIn = (name: string): string | undefined => name.match(/test_\d+/g)?.at(-1);

export class LogComparer {
  private readonly buffers: ReadonlySet<string>;
  private readonly named = new Set<string>();
  private readonly logged = new Map<string, Sightings>();
  private readonly unrelated: { file: string; reason: string }[] = [];
  private readonly strangers = new Set<string>();
  private otherLines = 0;
  private repeats = 0;

  constructor(private readonly suite: LoggedSuite) {
    this.buffers = new Set(suite.situations.flatMap((each) => Object.keys(eventsOf(each))));
  }

  private sightingsOf(program: string | undefined): Sightings {
    const { programs } = this.suite;
    if (program === undefined && programs.length !== 1) {
      throw new Misfit(
        `nothing says which of the suite's ${programs.length} programs it is about; add a "program" field, or name the file like test_0001.log`,
      );
    }
    const name = program ?? programs[0];
    if (!this.logged.has(name)) {
      if (!programs.includes(name)) throw new Misfit(`the suite has no program "${name}"`);
      const addresses = [...this.suite.addressesOf(name).values()];
      this.logged.set(name, new Map(addresses.map((pc) => [pc, undefined])));
    }
    return this.logged.get(name)!;
  }

  /** Whether the line is about an access under test. */
  private take(text: string, at: Line, fileProgram: string | undefined): boolean {
    const { pc, program, lookups, strangers } = parseLogLine(text, this.buffers);
    const sightings = this.sightingsOf(
      program === undefined ? fileProgram : (programIn(program) ?? program),
    );
    for (const buffer of lookups.keys()) this.named.add(buffer);
    for (const name of strangers)
      if (this.strangers.size < MOST_STRANGERS) this.strangers.add(name);
    if (!sightings.has(pc)) return false;
    const sighting = sightings.get(pc) ?? { first: at, lookups: [] };
    sightings.set(pc, sighting);
    for (const [buffer, seen] of lookups) {
      if (seen === "none") continue;
      // A core that replays an access after a miss hits the second time.
      if (sighting.lookups.some((l) => l.buffer === buffer && l.file === at.file)) this.repeats++;
      else sighting.lookups.push({ ...at, buffer, seen });
    }
    return true;
  }

  /** Throws a `Misfit` that starts with `file:line`. `program` is what the file's name says. */
  read(file: string, lines: Iterable<string>, program?: string): void {
    let [line, entries, underTest] = [0, 0, 0];
    try {
      if (program !== undefined) this.sightingsOf(program);
      for (const untrimmed of lines) {
        line++;
        const text = untrimmed.trim();
        if (text === "") continue;
        entries++;
        if (this.take(text, { file, line }, program)) underTest++;
      }
    } catch (error) {
      if (!(error instanceof Misfit)) throw error;
      throw new Misfit(`${file}${line > 0 ? `:${line}` : ""}: ${error.message}`);
    }
    this.otherLines += entries - underTest;
    if (underTest > 0) return;
    const reason =
      entries === 0
        ? "it is empty"
        : `it has ${plural(entries, "line")}, but not the PC of any access under test`;
    this.unrelated.push({ file, reason });
  }

  finish(): Comparison {
    const { programs, situations } = this.suite;
    const uses = new Map(situations.map(({ id, uses }) => [id, uses.map((u) => u.buffer.name)]));
    const checked = [...this.buffers].filter((buffer) => this.named.has(buffer));
    const differences: Difference[] = [];
    const absent: AccessPlace[] = [];
    let compared = 0;

    /** An access may write to a buffer without asking for the line; then nothing is claimed. */
    const claimOf = (access: AccessClaim, buffer: string): Lookup | undefined => {
      const { events, situation, unclaimed } = access;
      if (unclaimed?.includes(buffer)) return undefined;
      if (Object.hasOwn(events, buffer)) return events[buffer];
      // Nor is anything known of what a feature's own path leaves out.
      return uses.get(situation)?.includes(buffer) === false ? "none" : undefined;
    };

    const compare = (claim: CaseClaim, place: AccessPlace, sighting?: Sighting): void => {
      const claims = checked.flatMap((buffer) => {
        const claimed = claimOf(claim.accesses[place.access], buffer);
        return claimed ? { buffer, claimed } : [];
      });
      if (!sighting) {
        if (claims.some(({ claimed }) => claimed !== "none")) absent.push(place);
        return;
      }
      for (const { buffer, claimed } of claims) {
        const found = sighting.lookups.filter((lookup) => lookup.buffer === buffer);
        const silence = { ...sighting.first, seen: "none" } as const;
        for (const { file, line, seen } of found.length > 0 ? found : [silence]) {
          if (claimed !== "none" || seen !== "none") compared++;
          if (seen === claimed) continue;
          const explanation = explain({ cause: "", case: claim }, this.suite.regenerate(claim.id));
          differences.push({ file, line, ...place, buffer, claimed, seen, explanation });
        }
      }
    };

    const logged = programs.filter((program) => this.logged.has(program));
    for (const program of logged) {
      const addresses = this.suite.addressesOf(program);
      for (const claim of this.suite.casesOf(program)) {
        claim.accesses.forEach(({ label, situation }, access) => {
          // Of an instruction that makes several accesses, the log's first lookups are compared.
          if (claim.accesses.findIndex((other) => other.label === label) < access) return;
          const pc = addresses.get(label)!;
          const place = { program, case: claim.id, access, label, pc: hex(pc), situation };
          compare(claim, place, this.logged.get(program)!.get(pc));
        });
      }
    }
    const { unrelated } = this;
    return {
      matches: compared > 0 && differences.length + absent.length + unrelated.length === 0,
      compared,
      differences,
      absent,
      unrelated,
      programs: { checked: logged, notChecked: programs.filter((p) => !this.logged.has(p)) },
      buffers: { checked, notChecked: [...this.buffers].filter((b) => !this.named.has(b)) },
      ignored: { lines: this.otherLines, repeats: this.repeats, fields: [...this.strangers] },
    };
  }
}
