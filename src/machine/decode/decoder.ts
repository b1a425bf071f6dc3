// Each size that an instruction can have is read as a number in the image's byte order and matched
// against the forms of that size; an operand's image is matched in the same way.
import { bitsOf, hex, mask } from "../../ir/evaluate.js";
import type { Isa, Rule } from "../../ir/isa.js";
import { SpecificationError } from "../../ir/span.js";
import type { Image, Instance, Model } from "../model.js";
import { Decision } from "./decision.js";
import type { Encoding } from "./decision.js";
import { Fidelity } from "./fidelity.js";
import { alternativesOf, formsOf } from "./form.js";
import type { Form, ImmediatePlan } from "./form.js";
import { product, SequenceFinder } from "./pieces.js";
import { build, Recovery } from "./recovery.js";
import type { Attributes } from "./recovery.js";
import { Word } from "./word.js";

const ROOT = "instruction";

/** Operands up to this size are decoded once for each value. */
const REMEMBERED_BITS = 8;

/** A form whose encoding includes the bits that its operands always fix. */
export interface Candidate extends Encoding {
  readonly form: Form;
  readonly checks: readonly { lo: number; width: number; mask: number; bits: number }[];
  readonly operands: readonly Table[];
  readonly fixedCount: number;
}

/** The forms of one size of a rule or group, and the bits on which they all agree. */
export interface Table extends Encoding {
  readonly size: number;
  readonly candidates: readonly Candidate[];
  readonly decision: Decision<Candidate>;
  readonly remembered: (readonly Match[] | undefined)[];
}

interface Match {
  readonly instance: Instance;
  /** The more bits an encoding fixes, the more specific it is. */
  readonly fixedCount: number;
}

function memoized<K, V>(compute: (key: K) => V): (key: K) => V {
  const results = new Map<K, V>();
  return (key) => {
    if (!results.has(key)) results.set(key, compute(key));
    return results.get(key)!;
  };
}

export class Decoder {
  /** Whether the last instruction decoded would mean something else at another address. */
  usedAddress = false;
  private root: { tables: Table[]; maxBytes: number; word: Word } | undefined;
  private image!: Image;
  private offset = 0;
  /** A rule that the last word might have been, had its arguments been recoverable. */
  private obstacle: Rule | undefined;

  constructor(
    private readonly isa: Isa,
    private readonly attributes: Attributes,
  ) {}

  private readonly formsOfRule = memoized((rule: Rule): Form[] => {
    const finder = new SequenceFinder(this.isa, rule, (name) => [...this.tablesOf(name).keys()]);
    return rule.image ? formsOf(this.isa, rule, finder.sequences(rule.image)) : [];
  });

  private readonly tablesOf = memoized((name: string): Map<number, Table> => {
    const forms = alternativesOf(this.isa, name).flatMap(this.formsOfRule);
    const sizes = [...new Set(forms.map(({ size }) => size))].sort((a, b) => a - b);
    return new Map(sizes.map((size) => [size, this.table(forms.filter((f) => f.size === size))]));
  });

  private table(forms: readonly Form[]): Table {
    const candidates = forms.map((form) => this.candidate(form));
    const [{ size }] = forms;
    const [first] = candidates;
    const fixedMask = candidates.reduce(
      (common, c) => common & c.fixedMask & ~(c.fixedBits ^ first.fixedBits),
      mask(size),
    );
    const decision = new Decision(candidates, size);
    const fixedBits = first.fixedBits & fixedMask;
    return { size, candidates, decision, fixedMask, fixedBits, remembered: [] };
  }

  private candidate(form: Form): Candidate {
    const operands = form.holes.map(({ rule, width }) => this.tablesOf(rule).get(width)!);
    let { fixedMask, fixedBits } = form;
    form.holes.forEach(({ lo }, i) => {
      fixedMask |= operands[i].fixedMask << BigInt(lo);
      fixedBits |= operands[i].fixedBits << BigInt(lo);
    });
    const checks = [];
    for (let lo = 0; lo < form.size; lo += 32) {
      const [mask, bits] = [fixedMask, fixedBits].map((value) => Number(bitsOf(value, lo, 32)) | 0);
      if (mask) checks.push({ lo, width: Math.min(32, form.size - lo), mask, bits });
    }
    const fixedCount = form.fixedMask.toString(2).replaceAll("0", "").length;
    return { form, checks, operands, fixedMask, fixedBits, fixedCount };
  }

  private prepare(): NonNullable<Decoder["root"]> {
    if (!this.isa.rules.has(ROOT) && !this.isa.groups.has(ROOT)) {
      throw new SpecificationError(`Decoding starts at op ${ROOT}, which is not declared.`);
    }
    const tables = [...this.tablesOf(ROOT).values()].filter(({ size }) => size && size % 8 === 0);
    const maxBytes = (tables.at(-1)?.size ?? 0) / 8;
    return (this.root = { tables, maxBytes, word: new Word(maxBytes) });
  }

  sizes(): number[] {
    return (this.root ?? this.prepare()).tables.map(({ size }) => size / 8);
  }

  fidelity(): Fidelity {
    try {
      return new Fidelity(this.isa, (this.root ?? this.prepare()).tables);
    } catch (error) {
      // What cannot be decoded can still be written. The error comes again if it is run.
      if (error instanceof SpecificationError) return new Fidelity(this.isa, []);
      throw error;
    }
  }

  /** Stands for all the bytes on which the instruction at `offset` can depend. */
  keyAt({ bytes }: Image, offset: number): number | string {
    const { maxBytes } = this.root ?? this.prepare();
    if (maxBytes > 4 || offset + maxBytes > bytes.length) {
      return String.fromCharCode(...bytes.subarray(offset, offset + maxBytes));
    }
    let key = 0;
    for (let i = 0; i < maxBytes; i++) key = (key << 8) | bytes[offset + i];
    return key;
  }

  decode(image: Image, offset: number): ReturnType<Model["decode"]> {
    const { tables, word } = this.root ?? this.prepare();
    this.image = image;
    this.offset = offset;
    this.usedAddress = false;
    this.obstacle = undefined;
    let best: Match | undefined;
    let size = 0;
    for (const table of tables) {
      if (offset < 0 || offset + table.size / 8 > image.bytes.length) break;
      word.load(image, offset, table.size / 8);
      const match = this.matches(table, word, 0).at(0);
      // Sizes rise. A prefix wins only by being more specific, or the longer could never be read.
      if (!match || (best && best.fixedCount > match.fixedCount)) continue;
      best = match;
      size = table.size / 8;
    }
    return best ? { instruction: best.instance, size } : this.explainFailure();
  }

  private explainFailure(): undefined {
    if (!this.obstacle) return undefined;
    const { name, span, modifier } = this.obstacle;
    const cure = modifier === "label" ? "a plain alternative in an or-rule" : "a decode attribute";
    const message =
      `The instruction at ${hex(this.here())} cannot be decoded: ` +
      `the arguments of ${name} cannot be worked out from its image. Give it ${cure}.`;
    throw new SpecificationError(message, span);
  }

  private here(): bigint {
    return this.image.base + BigInt(this.offset);
  }

  /** The most specific first, then in the order of declaration. */
  private matches(table: Table, word: Word, base: number): readonly Match[] {
    const key = table.size > 0 && table.size <= REMEMBERED_BITS ? word.bits(base, table.size) : -1;
    const remembered = key >= 0 && table.remembered[key];
    if (remembered) return remembered;
    const found: Match[] = [];
    for (const candidate of table.decision.candidates(word, base)) {
      if (!fits(candidate, word, base)) continue;
      if (candidate.form.plain) this.matchPlain(candidate, word, base, found);
      else this.matchByTrial(candidate, word, base, found);
    }
    if (found.length > 1) found.sort((a, b) => b.fixedCount - a.fixedCount);
    if (key >= 0 && !this.usedAddress && !this.obstacle) table.remembered[key] = found;
    return found;
  }

  private matchPlain(candidate: Candidate, word: Word, base: number, found: Match[]): void {
    const { plan, holes } = candidate.form;
    const operands: Instance[] = [];
    let { fixedCount } = candidate;
    for (let i = 0; i < holes.length; i++) {
      const matches = this.matches(candidate.operands[i], word, base + holes[i].lo);
      if (matches.length === 0) return;
      operands.push(matches[0].instance);
      fixedCount += matches[0].fixedCount;
    }
    const instance = build(plan, operands, (immediate) => gather(immediate, word, base));
    found.push({ instance, fixedCount });
  }

  private matchByTrial(candidate: Candidate, word: Word, base: number, found: Match[]): void {
    const { form } = candidate;
    const choices = form.holes.map(({ lo }, i) =>
      this.matches(candidate.operands[i], word, base + lo),
    );
    if (choices.some((matches) => matches.length === 0)) return;
    if (form.immediates.some(({ role }) => role)) this.usedAddress = true;
    const recovery = new Recovery(form, word.wide(base, form.size), this.here(), this.attributes);
    for (const chosen of product(choices, form.plan.rule)) {
      const instance = recovery.instanceWith(chosen.map((match) => match.instance));
      if (!instance) continue;
      const fixedCount = chosen.reduce(
        (sum, match) => sum + match.fixedCount,
        candidate.fixedCount,
      );
      found.push({ instance, fixedCount });
      return;
    }
    if (!recovery.complete) this.obstacle = form.plan.rule;
  }
}

function fits({ checks }: Candidate, word: Word, base: number): boolean {
  for (const { lo, width, mask, bits } of checks) {
    if ((word.bits(base + lo, width) & mask) !== bits) return false;
  }
  return true;
}

/** An immediate from its fields. Bits above them are zeros, or copies of a signed one's sign. */
function gather({ copies, width, signed }: ImmediatePlan, word: Word, base: number): bigint {
  if (copies.length === 0) return 0n;
  const last = copies[copies.length - 1];
  const top = last.to + last.width;
  let value = 0n;
  if (top <= 32) {
    let narrow = 0;
    for (const copy of copies) narrow |= word.bits(base + copy.from, copy.width) << copy.to;
    value = BigInt(narrow >>> 0);
  } else {
    for (const copy of copies) value |= word.wide(base + copy.from, copy.width) << BigInt(copy.to);
  }
  return signed && top < width ? BigInt.asUintN(width, BigInt.asIntN(top, value)) : value;
}
