// Alternatives that can have the same image. One that fixes all the bits that another does, and
// more, is a special case of it, which the decoder prefers.
import { concat, constant, equal, slice, variable } from "../../ir/build.js";
import { evaluate, mask } from "../../ir/evaluate.js";
import type { Expr } from "../../ir/expr.js";
import type { Rule } from "../../ir/isa.js";
import { Random } from "../../ir/random.js";
import { substitution, variablesOf } from "../../ir/terms.js";
import type { Encoding } from "../../machine/decode/decision.js";
import type { Form } from "../../machine/decode/form.js";
import { product } from "../../machine/decode/pieces.js";
import { everyStatement, targetsOf } from "../../semantics/effects.js";
import { FastPath } from "../../solver/fast-path.js";
import type { Diagnostic } from "../../syntax/diagnostic.js";
import { warnings, type Locate } from "./catalogue.js";
import type { Encodings } from "./encodings.js";
import { visitNodes } from "./nodes.js";

/** A form whose operands combine in more ways than this is not compared. */
const MOST_COMBINATIONS = 1024;

/** These two keep the time linear when nearly everything overlaps. */
const MOST_PARTNERS = 32;
const MOST_STEPS_EACH = 256;

/** A form with one pattern chosen for each operand. */
interface Pattern extends Encoding {
  readonly form: Form;
  readonly operands: readonly Pattern[];
}

function patternOf(form: Form, operands: readonly Pattern[]): Pattern {
  let { fixedMask, fixedBits } = form;
  form.holes.forEach(({ lo }, i) => {
    fixedMask |= operands[i].fixedMask << BigInt(lo);
    fixedBits |= operands[i].fixedBits << BigInt(lo);
  });
  return { form, operands, fixedMask, fixedBits };
}

/** Whether the bits of a form are all there is to it, so that no var helps to tell it from others. */
function standsAlone({ plan, size, fixedMask, fields, holes }: Form): boolean {
  const { procedures, image } = plan.rule;
  const signals = new Set(everyStatement(procedures.get("init") ?? []).flatMap(targetsOf));
  if (signals.size > 0) {
    visitNodes(
      image,
      (node) => void (node.kind === "element" && signals.delete(node.storage.name)),
    );
  }
  const parts = [...holes, ...fields.map(({ lo, value }) => ({ lo, width: value.width }))];
  const known = parts.reduce(
    (bits, { lo, width }) => bits | (mask(width) << BigInt(lo)),
    fixedMask,
  );
  return signals.size === 0 && known === mask(size);
}

/** The op to name: the one inside, if this only wraps another. */
function subjectOf({ form, operands }: Pattern): Rule {
  const ops = operands.filter((operand) => operand.form.plan.rule.kind === "op");
  return ops.length === 1 ? subjectOf(ops[0]) : form.plan.rule;
}

/** When `word` is an image of the pattern. Undefined if that depends on more than its parameters. */
function conditionsOf(pattern: Pattern, word: Expr, side: string): Expr[] | undefined {
  const conditions: Expr[] = [];
  const parameters = new Set(variablesOf(word));
  function add({ form, operands }: Pattern, bits: Expr, prefix: string): void {
    const renamed = substitution((v) => variable(prefix + v.name, v.width));
    for (const { name } of form.immediates) parameters.add(prefix + name);
    for (const { lo, value } of form.fields) {
      conditions.push(equal(slice(bits, lo, value.width), renamed(value)));
    }
    conditions.push(...form.conditions.map(renamed));
    form.holes.forEach(({ lo, width, path }, i) => {
      if (width > 0) add(operands[i], slice(bits, lo, width), `${prefix}${path.join(".")}.`);
    });
  }
  add(pattern, word, side);
  const closed = [...variablesOf(...conditions)].every((name) => parameters.has(name));
  return closed ? conditions : undefined;
}

function commonWord(a: Pattern, b: Pattern): string | undefined {
  const { size } = a.form;
  const [fixed, bits] = [a.fixedMask | b.fixedMask, a.fixedBits | b.fixedBits];
  const places = Array.from({ length: size }, (_, i) => BigInt(size - 1 - i));
  const word = concat(
    places.map((i) => ((fixed >> i) & 1n ? constant((bits >> i) & 1n, 1) : variable(`$${i}`, 1))),
  );
  const [first, second] = [conditionsOf(a, word, "a/"), conditionsOf(b, word, "b/")];
  if (!first || !second) return undefined;
  const solution = new FastPath().solve([...first, ...second], [], new Random("overlap"));
  if (solution.verdict !== "sat") return undefined;
  const value = evaluate(word, solution.valueOf);
  return size % 8 === 0
    ? `0x${value.toString(16).padStart(size / 4, "0")}`
    : `0b${value.toString(2).padStart(size, "0")}`;
}

function grouped<T, K>(items: readonly T[], keyOf: (item: T) => K): T[][] {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}

/** Lists in which no fixed bit tells any two patterns apart. Each such pair is in one of them. */
function* clashes(all: readonly Pattern[]): Generator<readonly Pattern[]> {
  const pending = grouped(all, ({ form }) => form.size);
  for (let steps = all.length * MOST_STEPS_EACH; steps > 0 && pending.length > 0;) {
    const patterns = pending.pop()!;
    steps -= patterns.length;
    if (patterns.every(({ form }) => form.plan.rule === patterns[0].form.plan.rule)) continue;
    let [ones, zeros, common] = [0n, 0n, -1n];
    for (const { fixedMask, fixedBits } of patterns) {
      ones |= fixedBits;
      zeros |= fixedMask & ~fixedBits;
      common &= fixedMask;
    }
    const telling = ones & zeros;
    if (telling === 0n) yield patterns;
    else if (telling & common) {
      for (const group of grouped(patterns, (p) => (p.fixedBits & common).toString(32))) {
        pending.push(group);
      }
    } else {
      const bit = 1n << BigInt(telling.toString(2).length - 1);
      pending.push(patterns.filter(({ fixedBits }) => !(fixedBits & bit)));
      pending.push(patterns.filter(({ fixedMask, fixedBits }) => (fixedBits | ~fixedMask) & bit));
    }
  }
}

function isSpecialCase({ fixedMask: a }: Pattern, { fixedMask: b }: Pattern): boolean {
  return a !== b && ((a & b) === a || (a & b) === b);
}

export function overlaps(encodings: Encodings, locate: Locate): Diagnostic[] {
  /** By name, then by size. */
  const patterns = new Map<string, Pattern[][]>();
  function expand(form: Form): Pattern[] {
    if (!standsAlone(form)) return [];
    const lists = form.holes.map(
      ({ rule, width }) => patterns.get(rule)!.find(([first]) => first.form.size === width) ?? [],
    );
    if (lists.length === 1) return lists[0].map((operand) => patternOf(form, [operand]));
    if (lists.reduce((count, list) => count * list.length, 1) > MOST_COMBINATIONS) return [];
    return product(lists, form.plan.rule).map((operands) => patternOf(form, operands));
  }
  const queries = new Map<Rule, number>();
  const found = new Map<Rule, Diagnostic>();
  // An operand's choices come before those of the rules that take it.
  for (const [name, rules] of encodings.choices) {
    const all = rules.flatMap((rule) => encodings.formsOf(rule).flatMap(expand));
    patterns.set(
      name,
      grouped(all, ({ form }) => form.size),
    );
    for (const clash of clashes(all.filter(({ form }) => form.size > 0))) {
      clash.forEach((later, i) => {
        const rule = subjectOf(later);
        for (const earlier of clash.slice(0, Math.min(i, MOST_PARTNERS))) {
          if (found.has(rule)) return;
          const other = subjectOf(earlier);
          if (earlier.form.plan.rule === later.form.plan.rule || other === rule) continue;
          if (isSpecialCase(earlier, later)) continue;
          queries.set(rule, (queries.get(rule) ?? 0) + 1);
          const word = queries.get(rule)! <= MOST_PARTNERS && commonWord(earlier, later);
          if (!word) continue;
          const names = { name: rule.name, other: other.name, at: locate(other.span), word };
          found.set(rule, warnings.overlap(rule.span, names));
        }
      });
    }
  }
  return [...found.values()];
}
