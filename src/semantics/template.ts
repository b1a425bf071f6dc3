// A written template: its text to the IR, checked against a target.
import { resize, signExtend } from "../ir/build.js";
import type { Expr } from "../ir/expr.js";
import type { Parameter, Rule } from "../ir/isa.js";
import type { Target } from "../ir/target.js";
import type { TemplateInstruction, TemplateOperand, Wanted } from "../ir/template.js";
import type { WrittenTemplate } from "../ir/template.js";
import { variablesOf } from "../ir/terms.js";
import type * as ast from "../syntax/ast.js";
import { hasErrors, type Diagnostic } from "../syntax/diagnostic.js";
import { parseTemplate, type Host, type ParseOptions } from "../syntax/parse.js";
import type { InstructionLine, TemplateLine } from "../syntax/template-ast.js";
import { Scope, wrongKind, type Context } from "./context.js";
import { ABSENCES, errors } from "./errors.js";
import { check, checkCondition, checkInteger, constantOf } from "./expression.js";
import type { Recorder } from "./recorder.js";
import { Report } from "./report.js";
import { templateErrors } from "./template-errors.js";
import { castsScope, TemplateNames, type RegisterPrinter } from "./template-names.js";
import { instructionsOf, situationNames, takesMode } from "./template-target.js";
import { fit, POISON, type Untyped } from "./values.js";

export interface TemplateOptions extends ParseOptions {
  /** Without it, a register can be fixed only by its number. */
  readonly printRegister?: RegisterPrinter;
  /** Is told what each name means. */
  readonly recorder?: Recorder;
}

export interface TemplateAnalysis {
  /** Present if no diagnostic is an error. */
  readonly template?: WrittenTemplate;
  readonly diagnostics: readonly Diagnostic[];
  readonly sources: ReadonlyMap<string, string>;
}

type Immediate = Extract<Parameter, { kind: "immediate" }>;

/** Such as `r17`; only the explorer knows which there are. */
const SITUATION_ID = /^[rw]\d+$/i;

const namesIn = (line: TemplateLine): readonly ast.Name[] =>
  "names" in line ? line.names : line.kind === "instruction" && line.label ? [line.label] : [];

const leavesOf = (value: Untyped): Untyped[] =>
  value.kind === "number" ? [value] : [value.then, value.otherwise].flatMap(leavesOf);

class TemplateChecker {
  private readonly names: TemplateNames;
  private readonly instructions: readonly Rule[];
  private readonly situations: readonly string[];

  constructor(
    private readonly target: Target,
    print: RegisterPrinter | undefined,
    private readonly cx: Context,
  ) {
    this.names = new TemplateNames(target, print, cx);
    this.instructions = instructionsOf(target.isa);
    this.situations = situationNames(target);
  }

  /** A dot stands for an underscore, as in `fence.i`. */
  private ruleOf({ text, span }: ast.Name): Rule | undefined {
    const name = text.replaceAll(".", "_");
    const rule =
      this.instructions.find((op) => op.name === name) ??
      this.instructions.find((op) => op.name.toLowerCase() === name.toLowerCase());
    if (rule) this.cx.report.recorder?.refer({ text: rule.name, span }, "op");
    if (rule) return rule;
    const among = this.cx.report.candidates(this.instructions.map((op) => op.name));
    return this.cx.report.fail(templateErrors.unknownInstruction(span, { name: text, among }));
  }

  private immediate(e: ast.Expr, { name, width, signed }: Immediate): Expr | undefined {
    const { cx } = this;
    const what = `the operand '${name}'`;
    const value = checkInteger(e, cx);
    if (!value) return undefined;
    const read = variablesOf(value.kind === "bits" ? value.expr : fit(value, width));
    const unknown = [...read].find((variable) => !this.names.constants.has(variable));
    if (unknown) return cx.report.fail(templateErrors.notImmediate(e.span, unknown));
    if (value.kind !== "bits") {
      const limit = 1n << BigInt(signed ? width - 1 : width);
      for (const leaf of leavesOf(value)) {
        constantOf(leaf, what, e.span, cx, signed ? -limit : 0n, limit - 1n);
      }
      return fit(value, width);
    }
    const { expr, type } = value;
    if (expr.width > width) {
      const widths = { found: expr.width, expected: width };
      return cx.report.fail(errors.widthMismatch(e.span, { ...widths, what }));
    }
    return (signed || type.kind === "int" ? signExtend : resize)(expr, width);
  }

  private operand(e: ast.Expr, parameter: Parameter): TemplateOperand | undefined {
    this.names.site = e.span;
    if (parameter.kind === "immediate") {
      const value = this.immediate(e, parameter);
      return value && { kind: "immediate", value };
    }
    if (e.kind === "name" && this.names.registers.has(e.name)) {
      this.cx.report.recorder?.name({ text: e.name, span: e.span }, this.cx.scope);
      return { kind: "register", name: e.name };
    }
    wrongKind(check(e, this.cx), `a REGISTER for '${parameter.name}'`, e.span, this.cx);
    return undefined;
  }

  private operands(line: InstructionLine, { name, parameters }: Rule): TemplateOperand[] {
    const { isa, code } = this.target;
    const { mode } = code.registers;
    const { report } = this.cx;
    const odd = parameters.find((p) => p.kind === "operand" && !takesMode(isa, p.rule, mode));
    if (odd?.kind === "operand") {
      const details = { name, parameter: odd.name, rule: odd.rule, mode };
      report.add(templateErrors.operandKind(line.name.span, details));
    } else if (line.operands.length !== parameters.length) {
      const details = { name, parameters: parameters.map((p) => p.name) };
      const found = line.operands.length;
      report.add(templateErrors.operandCount(line.name.span, { ...details, found }));
    } else return line.operands.flatMap((e, i) => this.operand(e, parameters[i]) ?? []);
    report.recorder?.skipped(line.operands, this.cx);
    return [];
  }

  private record({ name, span }: Wanted & { kind: "name" }, recorder: Recorder): void {
    const text = name.toLowerCase();
    const buffers = [...this.target.mmu.buffers.keys()];
    const buffer = buffers.find((b) => b.toLowerCase() === /^(.*)(?:hit|miss)$/.exec(text)?.[1]);
    if (buffer) recorder.referWithin(span, 0, buffer, "buffer");
    else recorder.refer({ text, span }, "situation");
  }

  private checkWanted(wanted: Wanted): void {
    if (wanted.kind === "not") return this.checkWanted(wanted.of);
    if (wanted.kind !== "name") return wanted.parts.forEach((part) => this.checkWanted(part));
    const { name, span } = wanted;
    const known = this.situations.some((other) => other.toLowerCase() === name.toLowerCase());
    if (known && this.cx.report.recorder) this.record(wanted, this.cx.report.recorder);
    if (known || SITUATION_ID.test(name)) return;
    const among = this.cx.report.candidates(this.situations);
    this.cx.report.add(templateErrors.unknownSituation(span, { name, among }));
  }

  private instruction(line: InstructionLine, rule?: Rule): TemplateInstruction | undefined {
    const { label, wanted, span } = line;
    if (wanted) this.checkWanted(wanted);
    if (!rule) return undefined;
    return {
      kind: "instruction",
      ...(label && { label: label.text }),
      rule: rule.name,
      operands: this.operands(line, rule),
      ...(wanted && { wanted }),
      span,
    };
  }

  /** Declarations come first, then labels, so that any line can name any of them. */
  check(tree: readonly TemplateLine[]): WrittenTemplate {
    const { cx, names } = this;
    for (const line of tree) {
      if (line.kind === "register" || line.kind === "const") names.declare(line);
      if (line.kind !== "error") continue;
      for (const { text } of line.names) if (!cx.scope.own(text)) cx.scope.set(text, POISON);
    }
    names.checkSupply();

    const rules = new Map<TemplateLine, Rule | undefined>();
    for (const line of tree) {
      if (line.kind !== "instruction") continue;
      const { label } = line;
      const rule = this.ruleOf(line.name);
      rules.set(line, rule);
      if (label)
        cx.scope.declare(
          label,
          rule ? names.label(label, line, rule) : POISON,
          cx.report,
          "label",
          line.span,
        );
    }

    const lines = tree.flatMap((line): WrittenTemplate["lines"][number] | [] => {
      if (line.kind === "instruction") return this.instruction(line, rules.get(line)) ?? [];
      if (line.kind !== "assertion") return [];
      names.site = line.test.span;
      const test = checkCondition(line.test, cx);
      return test ? { kind: "assertion", test, span: line.span } : [];
    });
    const [registers, constants] = [[...names.registers.values()], [...names.constants.values()]];
    return { registers, constants, lines };
  }
}

/** Reads and checks the template that the host knows as `file`. */
export function analyzeTemplate(
  file: string,
  host: Host,
  target: Target,
  options: TemplateOptions = {},
): TemplateAnalysis {
  const report = new Report(options.recorder);
  const parsed = parseTemplate(file, host, options);
  report.absorb(parsed);
  if (parsed.diagnostics.some(({ code }) => code.endsWith("-file"))) report.excuse(ABSENCES);
  const declared = new Set(parsed.tree.flatMap(namesIn).map(({ text }) => text));
  const cx: Context = { language: "mmu", scope: new Scope(castsScope(), declared), report };
  const template = new TemplateChecker(target, options.printRegister, cx).check(parsed.tree);
  if (!hasErrors(report.diagnostics) && template.lines.every(({ kind }) => kind === "assertion")) {
    const lack = { owner: "a template", what: "an instruction" };
    report.add(errors.missing({ file, start: 0, end: 0 }, lack));
  }

  const files = [...report.sources.keys()];
  const diagnostics = report.diagnostics.toSorted(
    ({ span: a }, { span: b }) =>
      files.indexOf(a.file) - files.indexOf(b.file) || a.start - b.start,
  );
  return { ...(!hasErrors(diagnostics) && { template }), diagnostics, sources: report.sources };
}
