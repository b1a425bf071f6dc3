// Gives each area and fragment its addresses, and the attributes that can be used there.
import { MAX_MAP_BYTES } from "../../ir/memory-map.js";
import type { AccessAttribute, Range } from "../../ir/target.js";
import { count, errors } from "../../semantics/errors.js";
import { mapErrors } from "../../semantics/map-errors.js";
import type { Placement, Request } from "../../semantics/map.js";
import type { Report } from "../../semantics/report.js";
import type { Ground } from "./ground.js";
import { gapsIn, lengthOf, overlap, rangeAt, wholeLines } from "./ranges.js";

/** Bounds the time spent on looking for lines of one set. */
const MOST_LINES_TRIED = 2 ** 22;

type Of<Kind> = Extract<Placement, { kind: Kind }>;

export interface Placed extends Request {
  readonly ranges: readonly Range[];
  readonly attributes: readonly AccessAttribute[];
}

/** From the top down, which is away from the program unless RAM is small. */
function* blocksIn(free: readonly Range[], bytes: bigint, step: bigint): Generator<bigint> {
  for (const { first, last } of free.toReversed()) {
    const highest = last + 1n - bytes;
    if (highest < first) continue;
    for (let start = highest - (highest % step); start >= first; start -= step) yield start;
  }
}

class Placer {
  private readonly placed = new Map<Request, Range[]>();
  private readonly free: Record<"cacheable" | "uncached", readonly Range[]>;
  private bytesLeft = BigInt(MAX_MAP_BYTES);

  constructor(
    private readonly requests: readonly Request[],
    private readonly ground: Ground,
    private readonly report: Report,
  ) {
    const fixed = requests.flatMap(({ placement: p }) =>
      p.kind === "at" ? rangeAt(p.first, p.bytes) : [],
    );
    const taken = [ground.program, ...fixed];
    this.free = {
      cacheable: this.without(ground.cacheable, [...taken, ...ground.uncached]),
      uncached: this.without(ground.uncached, [...taken, ...ground.cacheable]),
    };
  }

  placeAll(): Placed[] {
    return this.requests.flatMap((request) => {
      const ranges = this.rangesOf(request);
      if (!ranges) return [];
      this.placed.set(request, ranges);
      const attributes = this.isAligned(request, ranges) && this.attributesAt(request, ranges);
      return attributes ? { ...request, ranges, attributes } : [];
    });
  }

  /** What Wayset places shares no line with anything else. */
  private without(ranges: readonly Range[], taken: readonly Range[]): Range[] {
    const lines = taken.map((range) => wholeLines(range, this.ground.lineBytes));
    return gapsIn(ranges, lines);
  }

  private afford(bytes: bigint, { span }: Placement): boolean {
    if (bytes > this.bytesLeft) {
      const limit = { what: "with this, the map's memory", most: `${MAX_MAP_BYTES} bytes` };
      this.report.add(errors.limit(span, limit));
      return false;
    }
    this.bytesLeft -= bytes;
    return true;
  }

  private rangesOf({ placement, attributes }: Request): Range[] | undefined {
    if (placement.kind === "at") return this.at(placement);
    if (placement.kind === "within") return this.within(placement);
    const uncached = !!attributes?.every(({ tied }) => tied);
    const pool = uncached ? "uncached" : "cacheable";
    const ranges =
      placement.kind === "lines"
        ? this.sameIndex(placement, this.free[pool], uncached)
        : this.anywhere(placement, this.free[pool], uncached);
    if (ranges) this.free[pool] = this.without(this.free[pool], ranges);
    return ranges;
  }

  private at(placement: Of<"at">): Range[] | undefined {
    const { ram, program } = this.ground;
    const { first, bytes, span } = placement;
    if (!this.afford(bytes, placement)) return undefined;
    const range = rangeAt(first, bytes);
    const [outside] = gapsIn([range], ram);
    if (outside) return this.report.fail(mapErrors.outsideRam(span, { range: outside, ram }));
    const lines = wholeLines(program, this.ground.lineBytes);
    if (!overlap(range, lines)) return [range];
    return this.report.fail(mapErrors.overProgram(span, { range, program: lines }));
  }

  private within(placement: Of<"within">): Range[] | undefined {
    const { area, offset, span } = placement;
    const ranges = this.placed.get(area);
    if (!ranges) return undefined;
    const room = lengthOf(ranges[0]);
    const bytes = placement.bytes ?? room - offset;
    if (offset >= room || offset + bytes > room)
      return this.report.fail(mapErrors.outsideArea(span, { area: area.name!, bytes: room }));
    if (!this.afford(bytes * BigInt(ranges.length), placement)) return undefined;
    return ranges.map(({ first }) => rangeAt(first + offset, bytes));
  }

  private anywhere(
    placement: Of<"anywhere">,
    free: readonly Range[],
    uncached: boolean,
  ): Range[] | undefined {
    const { bytes, span } = placement;
    if (!this.afford(bytes, placement)) return undefined;
    const [first] = blocksIn(free, bytes, BigInt(this.ground.lineBytes));
    if (first !== undefined) return [rangeAt(first, bytes)];
    return this.report.fail(mapErrors.noRoom(span, { what: count(bytes, "byte"), uncached }));
  }

  /** The index is evaluated line by line, so it may be any expression. */
  private sameIndex(
    placement: Of<"lines">,
    free: readonly Range[],
    uncached: boolean,
  ): Range[] | undefined {
    const { buffer, lines, set, span } = placement;
    const { lineBytes, setOf } = this.ground.caches.get(buffer)!;
    if (!this.afford(BigInt(lines) * lineBytes, placement)) return undefined;
    const bySet = new Map<number, bigint[]>();
    let left = MOST_LINES_TRIED;
    for (const line of blocksIn(free, lineBytes, lineBytes)) {
      if (left-- === 0) break;
      const index = setOf(line);
      if (index !== (set ?? index)) continue;
      const found = bySet.get(index) ?? bySet.set(index, []).get(index)!;
      if (found.push(line) === lines) return found.reverse().map((at) => rangeAt(at, lineBytes));
    }
    const which = set === undefined ? "one set" : `set ${set}`;
    const what = `${lines} lines of ${which} of ${buffer}`;
    return this.report.fail(mapErrors.noRoom(span, { what, uncached }));
  }

  private isAligned({ sizes: [least], placement }: Request, ranges: readonly Range[]): boolean {
    const [range] = ranges;
    const isOff = (value: bigint): boolean => value % BigInt(least) !== 0n;
    const what = isOff(range.first) ? "The address" : isOff(lengthOf(range)) && "The size";
    if (what) this.report.add(mapErrors.misaligned(placement.span, { what, least }));
    return !what;
  }

  private attributesAt(request: Request, ranges: readonly Range[]): AccessAttribute[] | undefined {
    const { attributes: asked, named, attributesSpan: span } = request;
    const reaches = (pool: readonly Range[]): boolean =>
      ranges.some((range) => pool.some((other) => overlap(range, other)));
    const [cacheable, uncached] = [reaches(this.ground.cacheable), reaches(this.ground.uncached)];
    const fits = ({ coherent, tied }: AccessAttribute): boolean =>
      coherent ? !uncached : !(tied && cacheable);
    const why = ({ name, coherent }: AccessAttribute): string =>
      `'${name}' ${coherent ? "is not for" : "is only for"} the platform's uncached ranges`;
    const candidates = asked ?? this.ground.attributes;
    const usable = candidates.filter(fits);
    if (usable.length === 0) {
      const whys = candidates.map(why).join(", and ") || "the target has none for this platform";
      return this.report.fail(mapErrors.noAttribute(span, whys));
    }
    for (const attribute of named)
      if (!fits(attribute)) this.report.add(mapErrors.unusedAttribute(span, why(attribute)));
    return asked ? usable : usable.filter(({ coherent }) => coherent === usable.some(isCoherent));
  }
}

const isCoherent = ({ coherent }: AccessAttribute): boolean => coherent;

/** Those that cannot be placed are reported and left out. The seed has no part in this. */
export const place = (requests: readonly Request[], ground: Ground, report: Report): Placed[] =>
  new Placer(requests, ground, report).placeAll();
