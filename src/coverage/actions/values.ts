// Expressions and assignments of nML, carried out on terms.
import { all, binary, compare, concat, constant, equal, ite, not } from "../../ir/build.js";
import { resize, signExtend, slice, TRUE, variable } from "../../ir/build.js";
import { mask } from "../../ir/evaluate.js";
import type { Argument, Expr, InstanceExpr, Location, Storage } from "../../ir/expr.js";
import { EXCEPTION_FLAGS, type Isa, type Rule } from "../../ir/isa.js";
import { inserted } from "../../machine/source/scope.js";
import { shift } from "../../machine/walk.js";
import type { ABSENT } from "./forms.js";
import type { State } from "./state.js";

/** An op or mode with its arguments. */
export interface Node {
  readonly kind: "node";
  readonly rule: Rule;
  readonly args: readonly Binding[];
  readonly name?: string;
}

/** A location whose indices have been evaluated. */
type Place = { readonly width: number } & (
  | { readonly kind: "cells"; readonly storage: Storage; readonly index: Expr }
  | { readonly kind: "field"; readonly of: Binding; readonly lo: Expr }
  | { readonly kind: "joined"; readonly parts: readonly Binding[] }
);

/** What a parameter stands for. */
export type Binding = Expr | Node | Place | typeof ABSENT;

/** A condition under which the machine refuses to go on. */
export interface Hazard {
  readonly test: Expr;
  readonly text: string;
}

/** What a path's terms do not describe; each result of it is a new unknown. */
export type Opaque = "memory" | "float" | "bundle";

const DIVISIONS = ["udiv", "sdiv", "urem", "srem"];

const widthOf = (binding: Binding): number =>
  binding.kind === "node" ? binding.rule.value!.width : "width" in binding ? binding.width : 0;

export class Values {
  /** Those met since the list was last emptied. */
  hazards: Hazard[] = [];
  opaque = new Set<Opaque>();
  /** The addresses and data that went to memory. */
  traffic: Expr[] = [];
  private unknowns = 0;
  /** When the part being evaluated is evaluated at all. */
  private condition = TRUE;

  constructor(
    private readonly isa: Isa,
    readonly state: State,
  ) {}

  fork(): Values {
    const { unknowns, opaque, traffic } = this;
    const copied = { unknowns, opaque: new Set(opaque), traffic: [...traffic] };
    return Object.assign(new Values(this.isa, this.state.fork()), copied);
  }

  of(e: Expr, owner: Node): Expr {
    const of = (part: Expr): Expr => this.of(part, owner);
    switch (e.kind) {
      case "const":
      case "var":
        return e;
      case "param":
      case "mode":
      case "element":
        return this.load(this.settle(e, owner), e.width);
      case "slice":
        return slice(of(e.of), e.lo, e.width);
      case "concat":
        return concat(e.parts.map(of));
      case "signExtend":
        return signExtend(of(e.of), e.width);
      case "not":
        return not(of(e.of));
      case "binary": {
        const [left, right] = [of(e.left), of(e.right)];
        if (DIVISIONS.includes(e.op)) {
          this.refuse(equal(right, constant(0, right.width)), "a divisor is zero");
        }
        return binary(e.op, left, right, e.span);
      }
      case "compare":
        return compare(e.op, of(e.left), of(e.right));
      case "ite": {
        const test = of(e.test);
        if (test.kind === "const") return of(test.value ? e.then : e.otherwise);
        return ite(test, this.when(test, e.then, owner), this.when(not(test), e.otherwise, owner));
      }
      case "float": {
        e.operands.forEach(of);
        const flags = this.isa.storages.get(EXCEPTION_FLAGS);
        if (flags) this.state.write(flags, constant(0, 1), this.unknown("float", flags.width));
        return this.unknown("float", e.width);
      }
    }
  }

  operand(path: readonly string[], owner: Node): Binding {
    return path.reduce<Binding>(
      (at, name) =>
        at.kind === "node" ? at.args[at.rule.parameters.findIndex((p) => p.name === name)] : at,
      owner,
    );
  }

  instance({ rule, args }: InstanceExpr, owner: Node): Node {
    const bound = args.map((argument) => this.argument(argument, owner));
    return { kind: "node", rule: this.isa.rules.get(rule)!, args: bound };
  }

  assign(to: Location, value: Expr, owner: Node): void {
    this.store(this.settle(to, owner), value);
  }

  private when(test: Expr, e: Expr, owner: Node): Expr {
    const outer = this.condition;
    this.condition = all([outer, test]);
    const value = this.of(e, owner);
    this.condition = outer;
    return value;
  }

  private refuse(test: Expr, text: string): void {
    this.hazards.push({ test: all([this.condition, test]), text });
  }

  private unknown(cause: Opaque, width: number): Expr {
    this.opaque.add(cause);
    return variable(`$${cause}.${this.unknowns++}.${width}`, width);
  }

  private argument(argument: Argument, owner: Node): Binding {
    switch (argument.kind) {
      case "value":
        return this.of(argument.value, owner);
      case "reference":
        return this.settle(argument.location, owner);
      case "instance":
        return this.instance(argument.instance, owner);
      case "operand":
        return this.operand(argument.path, owner);
    }
  }

  private settle(location: Location, owner: Node): Binding {
    switch (location.kind) {
      case "var":
        return location;
      case "param":
        return this.operand(location.path, owner);
      case "mode":
        return this.instance(location.of, owner);
      case "element":
        return { ...location, kind: "cells", index: this.of(location.index, owner) };
      case "field":
        return {
          ...location,
          of: this.settle(location.of, owner),
          lo: this.of(location.lo, owner),
        };
      case "joined":
        return { ...location, parts: location.parts.map((part) => this.settle(part, owner)) };
    }
  }

  /** The index of each element, lowest first. */
  private indices({ storage, index, width }: Place & { kind: "cells" }): Expr[] {
    const count = width / storage.width;
    const bits = Math.max(index.width, storage.count.toString(2).length) + 1;
    const last = storage.count - BigInt(count);
    if (last < mask(index.width)) {
      const outside = compare("ult", constant(last, index.width), index);
      this.refuse(outside, `an index is outside ${storage.name}`);
    }
    return Array.from({ length: count }, (_, i) =>
      binary("add", resize(index, bits), constant(i, bits)),
    );
  }

  private load(from: Binding, width = widthOf(from)): Expr {
    switch (from.kind) {
      case "absent":
        return this.unknown("bundle", width);
      case "node":
        return this.of(from.rule.value!, from);
      case "cells":
        if (from.storage.kind !== "mem") {
          return concat(
            this.indices(from)
              .map((i) => this.state.read(from.storage, i))
              .reverse(),
          );
        }
        this.traffic.push(from.index);
        return this.unknown("memory", width);
      case "field":
        if (from.of.kind === "absent") return this.unknown("bundle", width);
        return slice(shift("lshr", this.load(from.of), from.lo), 0, width);
      case "joined":
        return concat(from.parts.map((part) => this.load(part)));
      default:
        return from;
    }
  }

  /** A write to what is only a value vanishes. */
  private store(to: Binding, value: Expr): void {
    if (to.kind === "node" && to.rule.location) this.assign(to.rule.location, value, to);
    else if (to.kind === "cells" && to.storage.kind === "mem") {
      this.opaque.add("memory");
      this.traffic.push(to.index, value);
    } else if (to.kind === "cells") {
      const { width } = to.storage;
      for (const [i, index] of this.indices(to).entries()) {
        this.state.write(to.storage, index, slice(value, i * width, width));
      }
    } else if (to.kind === "field" && to.of.kind !== "absent") {
      this.store(to.of, inserted(this.load(to.of), to.lo, value));
    } else if (to.kind === "joined") {
      let lo = 0;
      for (const part of to.parts.toReversed()) {
        this.store(part, slice(value, lo, widthOf(part)));
        lo += widthOf(part);
      }
    }
  }
}
