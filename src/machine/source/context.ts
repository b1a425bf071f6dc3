import type {
  Argument,
  Expr,
  FloatFormat,
  InstanceExpr,
  Location,
  Storage,
} from "../../ir/expr.js";
import type { Isa, Parameter, Rule } from "../../ir/isa.js";
import type { Mmu, MmuBuffer } from "../../ir/mmu.js";
import { parameterAt } from "../walk.js";
import { identifier, Spans } from "./code.js";
import { WordWidths } from "./image.js";

/** The instances built anywhere within a piece of IR. */
function instancesIn(root: unknown): InstanceExpr[] {
  const seen = new Set([root]);
  const instances: InstanceExpr[] = [];
  for (const node of seen) {
    if (typeof node !== "object" || node === null) continue;
    if ("rule" in node && "args" in node) instances.push(node as InstanceExpr);
    for (const child of node instanceof Map ? node.values() : Object.values(node)) seen.add(child);
  }
  return instances;
}

/** What every part of the code generator needs to know of the whole specification. */
export class Context {
  readonly spans = new Spans();
  /** The formats that the code written so far uses, by the names that it calls them. */
  readonly floatFormats = new Map<string, FloatFormat>();
  /** The immediate parameters that are given a location somewhere. */
  readonly byReference = new Set<Parameter>();
  /** The pieces of syntax that the code written so far uses, by the names that it calls them. */
  readonly snippets = new Map<string, string>();
  readonly wordWidths: WordWidths;
  readonly hasRegisterBuffers: boolean;
  /** Whether an access depends on which op is running. */
  readonly tracksOps: boolean;

  constructor(
    readonly isa: Isa,
    readonly mmu: Mmu | undefined,
  ) {
    this.wordWidths = new WordWidths(isa);
    this.hasRegisterBuffers = [...(mmu?.buffers.values() ?? [])].some((b) => b.kind === "register");
    this.tracksOps = [...(mmu?.ops.values() ?? [])].some((op) => op.init);
    const uses = [...isa.rules.values()].flatMap((caller) =>
      instancesIn(caller).map((instance) => ({ caller, instance })),
    );
    for (let known = -1; known < this.byReference.size;) {
      known = this.byReference.size;
      for (const { caller, instance } of uses) {
        this.rule(instance.rule).parameters.forEach((parameter, i) => {
          if (parameter.kind === "immediate" && this.isReference(instance.args[i], caller)) {
            this.byReference.add(parameter);
          }
        });
      }
    }
  }

  snippet(text: string): string {
    const name = identifier("text", text);
    this.snippets.set(name, text);
    return name;
  }

  rule(name: string): Rule {
    const rule = this.isa.rules.get(name);
    if (!rule) throw new Error(`There is no rule ${name}.`);
    return rule;
  }

  /** The MMU buffer that holds a `reg` or `mem`, if one does. */
  bufferOf({ name, kind }: Storage): MmuBuffer | undefined {
    const buffer = this.mmu?.buffers.get(name);
    const wanted = { reg: "register", mem: "target", var: undefined }[kind];
    return buffer?.kind === wanted ? buffer : undefined;
  }

  /** Whether an argument for an immediate can change, or be changed, after it is passed. */
  private isReference(argument: Argument, caller: Rule): boolean {
    if (argument.kind === "value") return false;
    if (argument.kind === "instance") return true;
    if (argument.kind === "reference") return this.isMutable(argument.location, caller);
    return this.isMutable({ kind: "param", path: argument.path, width: 0 }, caller);
  }

  isMutable(location: Location, caller: Rule | undefined): boolean {
    if (location.kind === "field") return this.isMutable(location.of, caller);
    if (location.kind === "joined") return location.parts.some((p) => this.isMutable(p, caller));
    if (location.kind !== "param" || !caller) return true;
    const parameter = parameterAt(this.isa, caller, location.path);
    return parameter.kind === "operand" || this.byReference.has(parameter);
  }
}

export type Element = Extract<Expr, { kind: "element" }>;
