// Turns a sequence into a plan: registers allocated, choices made and placeholders filled.
import type { Parameter, Rule } from "../../ir/isa.js";
import type { Random } from "../../ir/random.js";
import type { Instance } from "../../machine/model.js";
import { Choice, Interval } from "./choice.js";
import { shown, TemplateError, type Site } from "./errors.js";
import { acceptedBy } from "./functions.js";
import { any, Data, extremesOf, Label, Mode, Placeholder, Variable } from "./operands.js";
import { Registers } from "./registers.js";
import { Directive, Instruction, type Step } from "./steps.js";
import type { Vocabulary } from "./vocabulary.js";

export interface InstructionLine {
  readonly kind: "instruction";
  readonly step: Instruction;
  args: Instance["args"];
  /** The registers that it is the first to name, and whether the template gave each a value. */
  readonly introduced: ReadonlyMap<bigint, "free" | "given">;
  /** The immediates that were given as `any`, such as `imm` or `address.offset`. */
  readonly open: ReadonlySet<string>;
}

export interface ValueLine {
  readonly kind: "set" | "check";
  readonly register: bigint;
  readonly value: bigint;
  readonly site: Site;
}

export type Line = InstructionLine | ValueLine | { readonly kind: "label"; readonly label: Label };

/** What a case has to work with. */
export interface Resources {
  readonly vocabulary: Vocabulary;
  /** Where a sequence finds the first of so many words of data. */
  dataAddress(words: number): bigint;
}

/** `choices` serves what the template chooses, and `filler` what it leaves open. */
export interface Sources {
  readonly choices: Random;
  readonly filler: Random;
  /** Random values are sign-extended from this share of their width. */
  readonly share: number;
}

export class Plan {
  readonly lines: Line[] = [];
  /** The values to load before the sequence. */
  readonly initial = new Map<bigint, bigint>();
  readonly variables = new Map<Variable, bigint>();
  /** The label modes among the lines' arguments, which lack their addresses. */
  readonly targets = new Map<Instance, Label>();
  readonly words: bigint[] = [];
  /** A register that the sequence leaves to the code around it. */
  readonly scratch: bigint;
  private readonly registers: Registers;
  private readonly addresses = new Map<Data, bigint>();
  private readonly gone = new Set<Variable>();
  private readonly general: Rule | undefined;
  private readonly width: number;
  private introduced = new Map<bigint, "free" | "given">();

  constructor(
    private readonly resources: Resources,
    steps: readonly Step[],
    private readonly sources: Sources,
  ) {
    this.general = resources.vocabulary.general;
    this.width = this.general?.value?.width ?? 0;
    const operands = steps.flatMap((step) =>
      step instanceof Directive ? [step.register] : step instanceof Label ? [] : step.args,
    );
    const named = new Set(operands.flatMap((operand) => this.numbersIn(operand)));
    this.registers = new Registers(resources.vocabulary.pool, named, sources.filler);
    const scratch = this.general ? this.registers.fresh() : 0n;
    if (scratch === undefined)
      throw new TemplateError("The sequence must leave one of the free registers unnamed.");
    this.scratch = scratch;
    for (const step of steps) {
      this.introduced = new Map();
      if (step instanceof Label) this.lines.push({ kind: "label", label: step });
      else if (step instanceof Directive) this.direct(step);
      else this.instruct(step);
    }
  }

  get instructions(): InstructionLine[] {
    return this.lines.filter((line) => line.kind === "instruction");
  }

  register(number: bigint): Instance {
    return { rule: this.general!, args: [number] };
  }

  numberNamedBy(mode: Mode): bigint | undefined {
    return this.numbersIn(mode).at(0);
  }

  private numbersIn(operand: unknown): bigint[] {
    return extremesOf(operand).flatMap((each) => {
      if (!(each instanceof Mode || each instanceof Instruction)) return [];
      if (!(each instanceof Mode) || each.rule !== this.general)
        return each.args.flatMap((arg) => this.numbersIn(arg));
      return extremesOf(each.args[0]).flatMap((n) => (n === any ? [] : BigInt(n as bigint)));
    });
  }

  private instruct(step: Instruction): void {
    const { parameters } = step.op.rule;
    const solved = step.situations.length > 0 || step.op.access !== undefined;
    const open = new Set<string>();
    const context = { site: step.site, wantsFresh: solved, open };
    const args = parameters.map((p, i) => this.argument(p, step.args[i], p.name, context));
    this.lines.push({ kind: "instruction", step, args, introduced: this.introduced, open });
  }

  private direct({ kind, register, value, site }: Directive): void {
    const isGeneral = register instanceof Mode && register.rule === this.general;
    if (!isGeneral && !(register instanceof Variable)) {
      throw site.error(`${kind} takes a general register, not ${shown(register)}.`);
    }
    const number = this.numberOf(register, site, true);
    if (kind === "reserve") return this.registers.reserve(number);
    if (kind === "release") {
      if (register instanceof Variable) this.gone.add(register);
      return this.registers.release(number);
    }
    if (kind === "set" && !this.resources.vocabulary.pool.includes(number)) {
      throw site.error(`${register} is not among the registers that cases may change.`);
    }
    this.lines.push({ kind, register: number, value: this.valueOf(value, site), site });
  }

  private drawn(given: unknown): unknown {
    const random = given instanceof Choice || given instanceof Interval;
    return random ? this.drawn(given.draw(this.sources.choices)) : given;
  }

  private argument(
    parameter: Parameter,
    operand: unknown,
    path: string,
    context: { site: Site; wantsFresh: boolean; open: Set<string> },
  ): bigint | Instance {
    const { site, wantsFresh, open } = context;
    const given = this.drawn(operand);
    if (parameter.kind === "immediate") {
      const { width } = parameter;
      if (given !== any) return BigInt.asUintN(width, BigInt(given as bigint));
      open.add(path);
      return this.random(width, parameter.signed);
    }
    const { modes, label, general } = acceptedBy(this.resources.vocabulary, parameter.rule);
    if (given instanceof Label) {
      const target = { rule: label!, args: label!.parameters.map(() => 0n) };
      this.targets.set(target, given);
      return target;
    }
    const isGeneral = given instanceof Mode && given.rule === this.general;
    if (given instanceof Variable || isGeneral || (given instanceof Placeholder && general)) {
      return this.register(this.numberOf(given as Variable, site, wantsFresh));
    }
    const rule =
      given instanceof Mode
        ? given.rule
        : given instanceof Instruction
          ? given.op.rule
          : this.sources.filler.pick(modes);
    const args = given === any ? rule.parameters.map(() => any) : (given as Mode).args;
    return {
      rule,
      args: rule.parameters.map((p, i) => this.argument(p, args[i], `${path}.${p.name}`, context)),
    };
  }

  private numberOf(given: Variable | Mode | Placeholder, site: Site, wantsFresh: boolean): bigint {
    const { registers, resources } = this;
    if (given instanceof Mode && given.args[0] === any) return this.numberOf(any, site, wantsFresh);
    if (given instanceof Variable && this.gone.has(given))
      throw site.error("A register is used after its release.");
    if (given instanceof Variable && this.variables.has(given)) return this.variables.get(given)!;
    const number =
      given instanceof Mode
        ? BigInt(this.drawn(given.args[0]) as bigint)
        : given instanceof Variable
          ? registers.fresh()
          : registers.placeholder(given.kind, wantsFresh);
    if (number === undefined) {
      throw site.error(
        `The sequence needs more than the ${resources.vocabulary.pool.length - 1} registers that a case can have. Release some.`,
      );
    }
    let value: bigint | undefined;
    if (given instanceof Variable) {
      this.variables.set(given, number);
      if (given.initial !== undefined) value = this.valueOf(given.initial, given.site);
    }
    if (registers.used.has(number)) {
      if (value !== undefined) this.lines.push({ kind: "set", register: number, value, site });
    } else if (resources.vocabulary.pool.includes(number)) {
      registers.used.add(number);
      this.initial.set(number, value ?? this.random(this.width, true));
      this.introduced.set(number, value === undefined ? "free" : "given");
    }
    return number;
  }

  private valueOf(value: unknown, site: Site): bigint {
    const given = this.drawn(value);
    if (given instanceof Data) return this.addressOf(given);
    const [number, { width }] = [BigInt(given as bigint), this];
    const bits = BigInt.asUintN(width, number);
    if (number === bits || number === BigInt.asIntN(width, number)) return bits;
    throw site.error(`${number} does not fit the ${width} bits of a register.`);
  }

  private addressOf(data: Data): bigint {
    if (!this.addresses.has(data)) {
      const offset = BigInt((this.words.length * this.width) / 8);
      for (const word of data.words) this.words.push(this.valueOf(word, data.site));
      this.addresses.set(data, this.resources.dataAddress(this.words.length) + offset);
    }
    return this.addresses.get(data)!;
  }

  /** One in four is at a boundary. */
  private random(width: number, signed: boolean): bigint {
    const { filler, share } = this.sources;
    const bits = Math.ceil(width * share);
    const top = 1n << BigInt(bits - 1);
    const value = filler.below(4) ? filler.bits(bits) : filler.pick([0n, 1n, -1n, top, top - 1n]);
    return BigInt.asUintN(width, (signed ? BigInt.asIntN : BigInt.asUintN)(bits, value));
  }
}
