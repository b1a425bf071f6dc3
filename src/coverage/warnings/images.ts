// Images whose fields do not add up.
import { mask } from "../../ir/evaluate.js";
import type { Isa, Parameter, Rule } from "../../ir/isa.js";
import type { Form } from "../../machine/decode/form.js";
import { parameterAt } from "../../machine/walk.js";
import type { Diagnostic } from "../../syntax/diagnostic.js";
import { warnings, type Locate } from "./catalogue.js";
import { ROOT, type Encodings } from "./encodings.js";
import { visitNodes } from "./nodes.js";

/** Ops have a fixed length if only one in ten differs, or just one of at least four. */
const isFew = (odd: number, all: number): boolean => odd * 10 <= all || (odd === 1 && all >= 4);

function oddLengths(encodings: Encodings, locate: Locate): Map<Rule, Diagnostic> {
  const found = new Map<Rule, Diagnostic>();
  for (const rules of encodings.choices.values()) {
    const sized = rules.flatMap((rule) => {
      const sizes = new Set(encodings.formsOf(rule).map(({ size }) => size));
      return rule.kind === "op" && sizes.size > 0 ? [{ rule, sizes: [...sizes] }] : [];
    });
    if (sized.length === 0 || sized.some(({ sizes }) => sizes.length > 1)) continue;
    // A length that most have is the median.
    const usual = sized.toSorted((a, b) => a.sizes[0] - b.sizes[0])[sized.length >> 1].sizes[0];
    const odd = sized.filter(({ sizes }) => sizes[0] !== usual);
    if (!isFew(odd.length, sized.length)) continue;
    const other = sized.find(({ sizes }) => sizes[0] === usual)!.rule;
    for (const { rule, sizes } of odd) {
      const facts = { size: sizes[0], usual, other: other.name, at: locate(other.span) };
      found.set(rule, warnings.oddLength(rule.span, { name: rule.name, ...facts }));
    }
  }
  return found;
}

export function imageLengths(encodings: Encodings, locate: Locate): Diagnostic[] {
  const found = oddLengths(encodings, locate);
  const rulesAt = ({ rule }: Form["holes"][number]) => encodings.choices.get(rule)!;
  /** A mode with one image too long or short for whole bytes, and another that would fit. */
  function unevenMode({ holes }: Form, size: number): Rule | undefined {
    return holes.flatMap((hole) =>
      rulesAt(hole).filter((mode) => {
        const sizes = mode.kind === "mode" ? encodings.formsOf(mode).map((form) => form.size) : [];
        return (
          sizes.includes(hole.width) && sizes.some((other) => (size - hole.width + other) % 8 === 0)
        );
      }),
    )[0];
  }
  /** Blames the innermost rule that a whole instruction of `size` bits can be pinned on. */
  function blame(form: Form, size: number): void {
    const rule = unevenMode(form, size) ?? form.plan.rule;
    const holes = form.holes.filter((hole) => rulesAt(hole)[0].kind === "op");
    if (holes.length === 1 && rule.kind === "op") {
      const inner = rulesAt(holes[0]).flatMap((op) => encodings.formsOf(op));
      for (const each of inner) if (each.size === holes[0].width) blame(each, size);
    } else if (!found.has(rule) && !holes.flatMap(rulesAt).some((op) => found.has(op))) {
      found.set(rule, warnings.partialByte(rule.span, { name: rule.name, size }));
    }
  }
  for (const rule of encodings.choices.get(ROOT)!) {
    for (const form of encodings.formsOf(rule)) if (form.size % 8 !== 0) blame(form, form.size);
  }
  return [...found.values()];
}

/** The bits of each parameter that some image shows, or that `init` or `decode` may bring into one. */
function encodedBits(isa: Isa): Map<Parameter, bigint> {
  const used = new Map<Parameter, bigint>();
  for (const rule of isa.rules.values()) {
    if (rule.modifier === "pseudo") continue;
    const use = (path: readonly string[], bits: bigint): void =>
      path.forEach((_, i) => {
        const parameter = parameterAt(isa, rule, path.slice(0, i + 1));
        const whole = parameter.kind === "operand";
        used.set(parameter, (used.get(parameter) ?? 0n) | (whole ? -1n : bits));
      });
    const { image, procedures } = rule;
    visitNodes([image, procedures.get("init"), procedures.get("decode")], (node) => {
      if (node.kind === "param" || node.kind === "operand") use(node.path, -1n);
      if (node.kind !== "slice" || node.of.kind !== "param") return true;
      use(node.of.path, mask(node.width) << BigInt(node.lo));
      return false;
    });
  }
  return used;
}

function describeBits(bits: bigint): string {
  const digits = bits.toString(2);
  const runs = [...digits.matchAll(/1+/g)].map(({ index, 0: { length } }) => {
    const high = digits.length - 1 - index;
    return length === 1 ? `${high}` : `${high}..${high - length + 1}`;
  });
  return `${bits & (bits - 1n) ? "bits" : "bit"} ${runs.join(", ")}`;
}

/** The low bits of a number may be left out, as those of an aligned offset are. */
export function missingBits({ isa, choices }: Encodings): Diagnostic[] {
  const used = encodedBits(isa);
  const varies = (p: Parameter): boolean =>
    p.kind === "immediate" ||
    (isa.rules.get(p.rule)?.parameters.some(varies) ?? isa.groups.get(p.rule)!.members.length > 1);
  const decoded = [...new Set([...choices.values()].flat())];
  return decoded.flatMap(({ name, span, image, modifier, parameters }) =>
    parameters.flatMap((p) => {
      if (!image?.length || modifier === "label" || !varies(p)) return [];
      const bits = used.get(p);
      if (!bits) return warnings.missingBits(span, { name, what: `'${p.name}'` });
      const missing = p.kind === "immediate" ? mask(p.width) & ~(bits | (bits - 1n)) : 0n;
      if (missing === 0n) return [];
      return warnings.missingBits(span, { name, what: `${describeBits(missing)} of '${p.name}'` });
    }),
  );
}
