// An MMU file: its declarations in order, to the memory subsystem.
import { resize, variable } from "../ir/build.js";
import {
  ADDRESS,
  DATA,
  SIZE,
  SIZE_WIDTH,
  type Mmu,
  type MmuOp,
  type Procedure,
} from "../ir/mmu.js";
import type { Range } from "../ir/target.js";
import type * as ast from "../syntax/ast.js";
import { join } from "../syntax/spans.js";
import { checkAssertion } from "./assertions.js";
import { checkBinding, targetOf } from "./binding.js";
import { Body } from "./body.js";
import { checkAddressType, checkBuffer, type Addressed, type BufferInfo } from "./buffers.js";
import { inner, Scope, typeValue, type Context } from "./context.js";
import { leavesOf } from "./entries.js";
import { errors } from "./errors.js";
import { checkNumeric } from "./expression.js";
import { MAX_STATEMENTS } from "./limits.js";
import type { CheckedIsa } from "./nml.js";
import { checkPolicyTable } from "./policy-table.js";
import type { Report } from "./report.js";
import {
  blocksOf,
  checkFunction,
  checkSegment,
  fresh,
  rangesSegment,
  variablesIn,
  type Variable,
} from "./routines.js";
import type { Settings } from "./settings.js";
import { checkStatements } from "./statements.js";
import { bufferValue, invalidation } from "./traffic.js";
import { checkStruct, checkType, structOf } from "./types.js";
import { bits, card, place, POISON, type Type, type Value } from "./values.js";

/** Of what only the nML file could give a width, when there is none. */
const UNKNOWN_WIDTH = 64;

function checkAddress(d: ast.AddressDeclaration, cx: Context): Type | undefined {
  const given = d.type ? checkType(d.type, cx) : checkStruct(d.name, d.fields ?? [], cx);
  if (!given) return undefined;
  const type = given.members ? given : structOf([{ name: "value", type: given, initial: 0n }]);
  const leaves = leavesOf(type);
  d.valuePath.reduce<Type | undefined>((of, { text, span }) => {
    const member = of?.members?.get(text);
    cx.report.recorder?.use(span, member?.definition);
    return member?.type;
  }, type);
  const path = d.valuePath.map((name) => name.text).join(".");
  const value = path ? leaves.find((leaf) => leaf.name === path) : leaves[0];
  if (!value) {
    const span = join(d.valuePath[0].span, d.valuePath[d.valuePath.length - 1].span);
    const among = leaves.map((leaf) => leaf.name);
    return cx.report.fail(
      errors.unknownMember(span, { owner: `'${d.name.text}'`, noun: "field", name: path, among }),
    );
  }
  return {
    ...type,
    address: { name: d.name.text, width: type.width, value, initial: type.initial ?? 0n },
  };
}

type Binding = readonly [ast.Name, Value];

const addressBinding = (name: ast.Name, type: Addressed | undefined): Binding => [
  name,
  type ? place(variable(ADDRESS, type.width), type) : POISON,
];

type Unit = Omit<Mmu, "buffers" | "externs" | "ops">;

class MmuChecker {
  readonly buffers = new Map<string, BufferInfo>();
  readonly externs = new Map<string, NonNullable<ReturnType<Mmu["externs"]["get"]>>>();
  readonly ops = new Map<string, MmuOp>();
  unit?: Unit;
  private units = 0;
  private readonly ids = { next: 0 };
  private readonly opAddresses: [Addressed, ast.Parameter][] = [];

  constructor(
    private readonly cx: Context,
    private readonly settings: Settings,
    private readonly target: string | undefined,
    private readonly externNames: ReadonlySet<string>,
    private readonly nml?: CheckedIsa,
  ) {}

  private procedure(
    block: ast.Block,
    bindings: readonly Binding[],
    variables: readonly Variable[],
  ): Procedure {
    const body = new Body(this.ids, true, this.externNames);
    const label = body.unique("end");
    const cx = { ...inner(this.cx), body, returns: { label } };
    for (const [name, value] of bindings) cx.scope.declare(name, value, cx.report, "parameter");
    for (const local of variables)
      cx.scope.declare(local.name, fresh(local, body), cx.report, "variable");
    body.block(label, block.span, () => checkStatements(block.statements, cx));
    if (body.work > MAX_STATEMENTS) {
      const what = "this block, with its calls inlined,";
      cx.report.add(errors.limit(block.span, { what, most: `${MAX_STATEMENTS} statements` }));
    }
    return { locals: body.locals, body: body.statements };
  }

  private extern({ name, value: e }: ast.ExternDeclaration): Value {
    if (!this.nml) {
      this.externs.set(name.text, { width: UNKNOWN_WIDTH });
      return { ...bits(variable(name.text, UNKNOWN_WIDTH)), flexible: true };
    }
    this.cx.report.derive(name.text, e.span);
    const value = checkNumeric(e, {
      ...this.nml.context,
      bars: ({ name }) =>
        name === this.target ? "in an extern: it lies behind the MMU" : undefined,
    });
    if (value?.kind !== "bits")
      return value?.kind === "choice"
        ? this.cx.report.add(errors.untyped(e.span))
        : (value ?? POISON);
    const { width, kind } = value.type;
    this.externs.set(name.text, { width, value: value.expr });
    return bits(variable(name.text, width), kind === "bool" ? value.type : card(width));
  }

  private op(d: ast.MmuOpDeclaration): void {
    const { cx } = this;
    const { text: name, span } = d.name;
    cx.report.recorder?.declare(d.name, "mmu op", { whole: d.span });
    cx.report.recorder?.refer(d.name, "op");
    const blocks = blocksOf(d.attributes, ["init", "action"], "an MMU op", cx);
    const variables = variablesIn(d.variables, cx);
    const address = d.parameter && checkAddressType(d.parameter.type, cx);
    if (address && d.parameter) this.opAddresses.push([address, d.parameter]);
    const [init, action] = [blocks.get("init"), blocks.get("action")];
    const bindings = d.parameter ? [addressBinding(d.parameter.name, address)] : [];
    if (this.ops.has(name)) cx.report.add(errors.duplicate(span, `the op '${name}'`));
    this.ops.set(name, {
      ...(init && { init: this.procedure(init, bindings, variables) }),
      ...(action && { action: this.procedure(action, [], variables) }),
    });
    const rules = this.nml?.isa.rules;
    if (
      !rules ||
      rules.get(name)?.kind === "op" ||
      this.nml?.context.scope.find(name)?.kind === "poison"
    )
      return;
    const lookup = { name, among: cx.report.candidates(rules.keys()) };
    // Existing specifications keep `init`s for instructions of other revisions.
    cx.report.add(
      action
        ? errors.binding(span, { ...lookup, what: "this action", needs: "op" })
        : errors.unusedOp(span, lookup),
    );
  }

  private checkUnit(d: ast.MmuUnitDeclaration): void {
    const { cx } = this;
    cx.report.recorder?.declare(d.name, "mmu", { whole: d.span });
    if (this.units++ > 0) cx.report.add(errors.duplicate(d.name.span, "an mmu"));
    const address = checkAddressType(d.parameter.type, cx);
    const element = this.nml?.isa.storages.get(this.target ?? "")?.width;
    const data = d.result ? checkType(d.result.type, cx) : card(element ?? UNKNOWN_WIDTH);
    const bindings: Binding[] = [addressBinding(d.parameter.name, address)];
    const variables = variablesIn(d.variables, cx);
    const dataName = d.result?.name ?? { text: "data", span: d.name.span };
    bindings.push([dataName, data ? place(variable(DATA, data.width), data) : POISON]);
    if (d.size) {
      const type = checkType(d.size.type, cx);
      bindings.push([
        d.size.name,
        type ? bits(resize(variable(SIZE, SIZE_WIDTH), type.width)) : POISON,
      ]);
      const most = BigInt(Math.floor((data?.width ?? 8) / 8));
      if (type && most >> BigInt(type.width) > 0n) {
        const range = `wide enough for ${most} bytes`;
        cx.report.add(
          errors.outOfRange(d.size.type.span, {
            what: "the size",
            value: BigInt(type.width),
            range,
          }),
        );
      }
    }
    // Without a declared result, a variable may have taken the name.
    const shadowed = !d.result && variables.some(({ name }) => name.text === dataName.text);
    const visible = shadowed ? bindings.filter(([name]) => name !== dataName) : bindings;

    const blocks = blocksOf(d.attributes, ["read", "write", "fetch"], "an mmu", cx);
    const [read, write] = ["read", "write"].map((name) => {
      const block = blocks.get(name);
      if (!block && blocks.size === d.attributes.length) {
        cx.report.add(
          errors.missing(d.name.span, { owner: `the mmu '${d.name.text}'`, what: `'${name}'` }),
        );
      }
      return block && this.procedure(block, visible, variables);
    });
    const fetchBlock = blocks.get("fetch");
    const fetch = fetchBlock && this.procedure(fetchBlock, visible, variables);
    if (!address || !data || !read || !write) return;
    const sized = d.size !== undefined;
    this.unit = {
      name: d.name.text,
      address: address.address,
      dataWidth: data.width,
      sized,
      read,
      write,
      ...(fetch && { fetch }),
      span: d.name.span,
    };
  }

  declare(d: ast.MmuDeclaration): Value | undefined {
    const { cx } = this;
    switch (d.kind) {
      case "let":
        return this.settings.valueOf(d, cx);
      case "assert":
        return checkAssertion(d, cx);
      case "struct":
        return typeValue(checkStruct(d.name, d.fields, cx));
      case "address":
        return typeValue(checkAddress(d, cx));
      case "extern":
        return this.extern(d);
      case "segment":
        return checkSegment(d, cx);
      case "policy":
        return checkPolicyTable(d, cx);
      case "function":
        return checkFunction(d, cx);
      case "buffer": {
        const kind = d.modifier ?? (d.name.text === this.target ? "target" : "plain");
        if (kind === "register" || kind === "target")
          cx.report.recorder?.refer(d.name, kind === "target" ? "mem" : "reg");
        const buffer = checkBuffer(d, kind, this.buffers, cx);
        if (buffer && !cx.scope.own(d.name.text)) this.buffers.set(d.name.text, buffer);
        for (const { definition } of buffer?.entry.members?.values() ?? [])
          cx.report.recorder?.adopt(d.name.text, definition);
        return buffer ? bufferValue(buffer) : POISON;
      }
      case "op":
        return void this.op(d);
      case "mmu":
        return void this.checkUnit(d);
      case "error":
        return POISON;
    }
  }

  checkOpAddresses({ address }: Unit): void {
    for (const [type, parameter] of this.opAddresses) {
      if (type.address === address) continue;
      const kinds = { expected: `${address.name}, the mmu's address`, found: type.address.name };
      this.cx.report.add(errors.wrongKind(parameter.type.span, kinds));
    }
  }
}

/** There is no result without an `mmu`. It is `complete` unless errors left some names out. */
export function checkMmu(
  tree: ast.Tree<"mmu">,
  nml: CheckedIsa | undefined,
  uncached: readonly Range[],
  settings: Settings,
  report: Report,
  unmapped: readonly Range[] = [],
): { mmu: Mmu; complete: boolean } | undefined {
  const { declarations } = tree;
  const predefined = new Scope();
  const cx: Context = {
    language: "mmu",
    scope: Scope.forDeclarations(declarations, predefined),
    report,
  };
  const externNames = new Set(
    declarations.flatMap((d) => (d.kind === "extern" ? d.name.text : [])),
  );
  const checker = new MmuChecker(
    cx,
    settings,
    targetOf(declarations, nml, report),
    externNames,
    nml,
  );
  predefined.set("UNCACHED", rangesSegment("UNCACHED", uncached));
  predefined.set("UNMAPPED", rangesSegment("UNMAPPED", unmapped));
  predefined.set("invalidate", invalidation(checker.buffers));
  // A setting may name a policy table, wherever that stands.
  const rank = ({ kind }: ast.MmuDeclaration): number => Number(kind !== "policy");
  const ordered = declarations.toSorted((a, b) => rank(a) - rank(b));
  settings.declareAll(ordered, (d) => checker.declare(d), cx);

  const { unit, externs, ops } = checker;
  if (!unit) return undefined;
  checker.checkOpAddresses(unit);
  const buffers = new Map([...checker.buffers].map(([name, buffer]) => [name, buffer.ir]));
  const mmu = { ...unit, buffers, externs, ops };
  checkBinding(mmu, nml, report);
  const complete = [...cx.scope.names()].every((name) => cx.scope.find(name)?.kind !== "poison");
  return { mmu, complete };
}
