// Turns what random accesses did on the model into claims, as far as every start agrees.
import type { Conflict, Dependency } from "../../coverage/conflicts.js";
import { eventsOf, type Situation } from "../../coverage/situations.js";
import { constant } from "../../ir/build.js";
import { evaluate } from "../../ir/evaluate.js";
import type { MmuBuffer } from "../../ir/mmu.js";
import type { BufferEvent } from "../../machine/model.js";
import { policyOf } from "../../machine/policy.js";
import type { Observed } from "../adapt/builder.js";
import { claimOf, conflictsSeen } from "../adapt/claims.js";
import { tagOf } from "../constraints.js";
import type { AccessClaim, CaseClaim } from "../program.js";
import type { Subject } from "../subject.js";
import type { Externs, Forecast, Forecaster } from "./forecast.js";
import type { Burst } from "./working-set.js";

interface Sighting {
  readonly forecast: Forecast;
  readonly situation: Situation;
  readonly events: readonly BufferEvent[];
  readonly claim: AccessClaim;
}

const keyOf = ({ op, decisions }: Pick<Situation, "op" | "decisions">): string =>
  `${op} ${decisions.join()}`;

export class Witness {
  private readonly situations = new Map<string, Situation[]>();
  /** The buffers of which nothing is ever certain. */
  private readonly erratic: readonly MmuBuffer[] = [];

  constructor(
    private readonly subject: Subject,
    private readonly forecaster: Forecaster,
    private readonly depth: number,
  ) {
    for (const situation of subject.situations) {
      const key = keyOf(situation);
      if (!this.situations.get(key)?.push(situation)) this.situations.set(key, [situation]);
    }
    const { tlb, roles, walksUseCaches } = subject;
    if (tlb && tlb.ways > 1 && policyOf(tlb.eviction, tlb.ways).name === "RANDOM") {
      this.erratic = [tlb, ...roles.tables, ...(walksUseCaches ? roles.caches : [])];
    }
  }

  claims(
    id: string,
    { accesses, externs }: Burst,
    observed: readonly Observed[][],
  ): Pick<CaseClaim, "accesses" | "dependencies"> {
    const sightings = accesses.map((access, i) => this.sighting(id, i, access, observed[i]));
    const { tlbs, tables, caches, memory } = this.subject.roles;
    const dependencies: Dependency[] = [];
    for (let to = 1; to < sightings.length; to++) {
      for (let from = Math.max(0, to - this.depth); from < to; from++) {
        for (const buffer of [...tlbs, ...tables, ...caches, memory!]) {
          const conflict = this.conflict(buffer, [sightings[from], sightings[to]], externs);
          if (conflict) dependencies.push({ from, to, buffer: buffer.name, conflict });
        }
      }
    }
    return { accesses: sightings.map(({ claim }) => claim), dependencies };
  }

  private sighting(id: string, position: number, forecast: Forecast, all: Observed[]): Sighting {
    const [record] = all;
    const agrees = (candidate: Situation): boolean =>
      candidate.exception === record.exception &&
      Object.entries(eventsOf(candidate)).every(
        ([name, kind]) => record.events.find(({ buffer }) => buffer === name)?.kind === kind,
      );
    const asForecast =
      all.length === 1 &&
      record.address === forecast.va &&
      record.exception === forecast.situation.exception;
    const situation = asForecast && this.situations.get(keyOf(record))?.find(agrees);
    if (!situation) throw new Error(`Access ${position} of case ${id} did not go as forecast.`);
    const { caches } = this.subject.roles;
    const open = new Set([...this.erratic, ...caches.slice(record.certainLevels)]);
    const reaches = (buffer: MmuBuffer): boolean =>
      forecast.situation.uses.some((use) => use.buffer === buffer);
    const unclaimed = [...open].filter(reaches).map(({ name }) => name);
    const whole = claimOf(id, { ...forecast, situation }, position);
    const sure = Object.entries(whole.events).filter(([name]) => !unclaimed.includes(name));
    const claim =
      unclaimed.length === 0 ? whole : { ...whole, events: Object.fromEntries(sure), unclaimed };
    return { forecast, situation, events: record.events, claim };
  }

  private conflict(buffer: MmuBuffer, pair: Sighting[], externs: Externs): Conflict | undefined {
    const { subject, forecaster } = this;
    if (buffer === subject.roles.memory) return this.inMemory(buffer, pair);
    if (!pair.every(({ claim }) => Object.hasOwn(claim.events, buffer.name))) return undefined;
    const events = pair.map((each) => each.events.filter((e) => e.buffer === buffer.name));
    const seen = conflictsSeen(subject, buffer, events, externs);
    if (seen.length === 1) return seen[0];
    // Only an entry can tell whether two addresses share a page.
    const shared = pair.flatMap(({ forecast }, k) => {
      const entry = forecast.entries.get(buffer);
      const { address } = events[1 - k][0];
      return entry === undefined ? [] : [forecaster.matches(buffer, address, entry, externs)];
    });
    if (shared.length === 0) {
      const [a, b] = events.map(([{ address }]) =>
        evaluate(tagOf(buffer, constant(address, buffer.address.width)), () => 0n),
      );
      if (a === b) return "TagEqual";
      // Walks that end at one entry may have been refused the same large page.
      const [first, second] = pair.map(({ forecast }) => forecast.walks.at(-1)?.pa);
      return first !== undefined && first === second ? undefined : "TagNotReplaced";
    }
    if (new Set(shared).size > 1) return undefined;
    return shared[0] ? "TagEqual" : "TagNotReplaced";
  }

  /** Memory is the shared buffer of accesses that use no cache. */
  private inMemory({ entryWidth }: MmuBuffer, pair: Sighting[]): Conflict | undefined {
    const { caches } = this.subject.roles;
    const direct = ({ situation: { pa, uses } }: Sighting): boolean =>
      pa !== undefined && !uses.some(({ buffer }) => caches.includes(buffer));
    if (!pair.every(direct)) return undefined;
    const [a, b] = pair.map(({ forecast }) => forecast.pa!);
    const bytes = BigInt(Math.ceil(entryWidth / 8));
    if (a === b) return "AddrEqual";
    return a / bytes === b / bytes ? "TagEqual" : "IndexNotEqual";
  }
}
