// The names of a written template: its registers, constants and labels, and the casts.
import { constant, variable } from "../ir/build.js";
import type { Rule } from "../ir/isa.js";
import type { Span } from "../ir/span.js";
import type { Target } from "../ir/target.js";
import type { TemplateConstant, TemplateRegister } from "../ir/template.js";
import type { Expr, Name } from "../syntax/ast.js";
import type { InstructionLine, TemplateDeclaration } from "../syntax/template-ast.js";
import { BUILT_INS } from "./built-ins.js";
import { Scope, type Context } from "./context.js";
import { errors } from "./errors.js";
import { checkConstant } from "./expression.js";
import type { Definition, Kind } from "./recorder.js";
import { templateErrors } from "./template-errors.js";
import { registerFileOf, type RegisterFile } from "./template-target.js";
import { checkWidth } from "./types.js";
import { bits, POISON, type Access, type Value } from "./values.js";

/** How the target's assembly spells the register of that number. */
export type RegisterPrinter = (number: bigint) => string;

const CASTS = ["card", "int", "cast", "coerce", "sign_extend", "zero_extend"];
/** Only this many registers are searched for a printed name. */
const MOST_PRINTED = 4096n;

export function castsScope(): Scope {
  const scope = new Scope();
  for (const name of CASTS)
    scope.set(name, { kind: "function", name, apply: BUILT_INS.get(name)! });
  return scope;
}

/** A value may be written signed or unsigned. */
function checkValue(e: Expr, name: Name, width: number, cx: Context): bigint | undefined {
  const limit = 1n << BigInt(width);
  const value = checkConstant(e, `the value of '${name.text}'`, cx, -limit / 2n, limit - 1n);
  return value === undefined ? undefined : BigInt.asUintN(width, value);
}

export class TemplateNames {
  readonly registers = new Map<string, TemplateRegister>();
  readonly constants = new Map<string, TemplateConstant>();
  /** The expression being checked, which is blamed for a misused label. */
  site?: Span;
  private readonly file: RegisterFile;

  constructor(
    private readonly target: Target,
    private readonly print: RegisterPrinter | undefined,
    private readonly cx: Context,
  ) {
    this.file = registerFileOf(target);
  }

  declare(d: TemplateDeclaration): void {
    const { scope, report } = this.cx;
    for (const name of d.names) {
      if (scope.own(name.text)) report.add(errors.duplicate(name.span, `'${name.text}'`));
      else {
        const value = d.kind === "const" ? this.constant(name, d) : this.register(name, d);
        scope.declare(name, value, report, d.kind, d.span);
      }
    }
  }

  private constant(name: Name, d: TemplateDeclaration): Value {
    const { cx } = this;
    if (d.fixed)
      cx.report.add(errors.misplaced(d.fixed.span, { what: "'IS'", where: "in a CONST" }));
    if (!d.width) {
      const lack = {
        owner: `the CONST '${name.text}'`,
        what: `a width, as in '${name.text} : 12'`,
      };
      return cx.report.add(errors.missing(name.span, lack));
    }
    const width = checkWidth(d.width, cx);
    if (!width) return POISON;
    if (d.value) {
      const value = checkValue(d.value, name, width, cx);
      return value === undefined ? POISON : bits(constant(value, width));
    }
    this.constants.set(name.text, { name: name.text, width, span: name.span });
    return bits(variable(name.text, width));
  }

  private register(name: Name, d: TemplateDeclaration): Value {
    const { cx } = this;
    const { width } = this.file;
    const found = d.width && checkWidth(d.width, cx);
    if (d.width && found && found !== width) {
      cx.report.add(templateErrors.registerWidth(d.width.span, { found, expected: width }));
    }
    const number = d.fixed && this.numberOf(d.fixed);
    const value = d.value && checkValue(d.value, name, width, cx);
    if (d.fixed && number !== undefined) {
      const other = [...this.registers.values()].find((r) => r.number === number)?.name;
      if (other) cx.report.add(templateErrors.sameRegister(d.fixed.span, { number, other }));
      if (d.value && !this.target.code.registers.numbers.includes(number)) {
        cx.report.add(templateErrors.reservedRegister(d.value.span, number));
      }
    }
    this.registers.set(name.text, {
      name: name.text,
      width,
      ...(number !== undefined && { number }),
      ...(value !== undefined && { value }),
      span: name.span,
    });
    return bits(variable(name.text, width));
  }

  private numberOf(e: Expr): bigint | undefined {
    const { cx, print } = this;
    const { last } = this.file;
    if (e.kind !== "name" && e.kind !== "string") {
      return checkConstant(e, "a register's number", cx, 0n, last);
    }
    const name = e.kind === "name" ? e.name : e.value;
    const length = Number(last < MOST_PRINTED ? last + 1n : MOST_PRINTED);
    const among = print ? Array.from({ length }, (_, i) => print(BigInt(i))) : [];
    const found = among.findIndex((printed) => printed.toLowerCase() === name.toLowerCase());
    if (found >= 0) return BigInt(found);
    return cx.report.fail(templateErrors.unknownRegister(e.span, { name, among }));
  }

  /** Each register takes one of the target's `registers`, unless it is fixed outside them. */
  checkSupply(): void {
    const { numbers } = this.target.code.registers;
    const drawn = [...this.registers.values()].filter(
      ({ number }) => number === undefined || numbers.includes(number),
    );
    const excess = drawn.at(numbers.length);
    const limit = { what: "this register", most: `${numbers.length} that the target offers` };
    if (excess) this.cx.report.add(errors.limit(excess.span, limit));
  }

  /** What `label.x` can name, once all registers are declared. Later kinds hide earlier ones. */
  label(label: Name, line: InstructionLine, rule: Rule): Access {
    const { isa, mmu, code } = this.target;
    const { report } = this.cx;
    const members = new Map<string, () => Value>();
    const definitions = new Map<string, Definition>();
    function offer(member: string, width: number, kind: Kind = "built-in", owner?: string): void {
      members.set(member, () => bits(variable(`${label.text}.${member}`, width)));
      const definition = report.recorder?.find(kind, member, owner);
      if (definition) definitions.set(member, definition);
      else definitions.delete(member);
    }
    const refuse = (member: string, error: typeof templateErrors.noAddress): unknown =>
      members.set(member, () =>
        report.add(error(this.site ?? label.span, { name: rule.name, member })),
      );

    for (const { kind, name, count, width } of isa.storages.values()) {
      if (kind === "var" && count === 1n) offer(name, width, "var");
    }
    for (const { name, width } of this.registers.values()) offer(name, width, "register");
    rule.parameters.forEach((p, i) => {
      const given = line.operands.at(i);
      const same = given?.kind === "name" && given.name === p.name;
      if (this.registers.has(p.name) && !same) refuse(p.name, templateErrors.ambiguousMember);
      else
        offer(p.name, p.kind === "immediate" ? p.width : this.file.width, "parameter", rule.name);
    });
    const memory = [...mmu.buffers.values()].find(({ kind }) => kind === "target");
    for (const [member, { address }] of Object.entries({ va: mmu, pa: memory ?? mmu })) {
      if (code.accesses.some((a) => a.rule === rule.name)) offer(member, address.value.width);
      else if (!members.has(member)) refuse(member, templateErrors.noAddress);
    }
    return {
      kind: "access",
      members: Object.fromEntries(members),
      definitions,
      load: () => report.add(templateErrors.bareLabel(this.site ?? label.span, label.text)),
    };
  }
}
