// The places of an MMU's source at which a fault can be put.
import type { Mmu } from "../../ir/mmu.js";
import { unwrapped } from "../../semantics/statements.js";
import type * as ast from "../../syntax/ast.js";
import { spell } from "./spelling.js";

export type Place = {
  /** The name of the declaration that it is in. */
  readonly owner: string;
  readonly inMatch: boolean;
} & (
  | {
      readonly kind: "condition";
      readonly node: ast.Expr;
      /** What it is an operand of, unless it is a whole condition. */
      readonly joint?: "&&" | "||";
      /** Whether it picks lines of a buffer, as `match` and `invalidate` do. */
      readonly picksLines: boolean;
    }
  /** The use of a field or an extern, and the others that it could be taken for. */
  | {
      readonly kind: "field";
      readonly node: ast.ExprOf<"name" | "member">;
      readonly others: readonly string[];
    }
  | { readonly kind: "assignment"; readonly node: ast.StatementOf<"assign"> }
);

interface Member {
  readonly name: string;
  readonly width: string;
}

/** These say something about tests, or to people, and are no part of the hardware. */
const REMARKS = ["assert", "trace", "mark"];

const CONDITIONS = ["&&", "||", "==", "!=", "<", "<=", ">", ">="];

/** The nearest members of the same width on each side, and those that differ only in a number. */
function neighboursOf(name: string, members: readonly Member[]): string[] {
  const width = members.find((member) => member.name === name)?.width;
  const peers = members.filter((member) => member.width === width).map((member) => member.name);
  const stem = (text: string): string => text.replace(/\d+/g, "0");
  const at = peers.indexOf(name);
  return peers.filter(
    (peer, i) => i !== at && (Math.abs(i - at) === 1 || stem(peer) === stem(name)),
  );
}

function operandsOf(e: ast.Expr, joint: string): ast.Expr[] {
  const bare = unwrapped(e);
  if (bare.kind !== "binary" || bare.operator !== joint) return [bare];
  return [bare.left, bare.right].flatMap((side) => operandsOf(side, joint));
}

export const isNode = (value: unknown): value is object =>
  typeof value === "object" && value !== null;

class Surveyor {
  readonly places: Place[] = [];
  private where = { owner: "", inMatch: false };
  private variables: readonly ast.Parameter[] = [];
  /** The fields that are bare names at this point. */
  private entry: readonly ast.Field[] | undefined;
  private readonly externs: readonly Member[];

  constructor(
    private readonly declarations: readonly ast.MmuDeclaration[],
    mmu: Mmu,
  ) {
    this.externs = [...mmu.externs].map(([name, { width }]) => ({ name, width: String(width) }));
  }

  survey(d: ast.MmuDeclaration): void {
    this.where = { owner: d.name?.text ?? "", inMatch: d.kind === "buffer" };
    const parts = Object.values(d).flat() as unknown[];
    this.variables = parts.filter((p): p is ast.Parameter => isNode(p) && "type" in p);
    if (d.kind === "function") this.visit(d.body);
    else if ("attributes" in d) this.visit(d.attributes);
    else if (d.kind === "buffer") {
      for (const p of d.properties) if (p.kind === "match") this.picking(d.name.text, p.value);
    }
  }

  private fieldsOfNamed(name: string): readonly ast.Field[] {
    const d = this.declarations.find((each) => each.name?.text === name && each.kind !== "op");
    if (d?.kind === "struct") return d.fields;
    if (d?.kind === "address") return d.fields ?? this.fieldsOfType(d.type);
    if (d?.kind !== "buffer") return [];
    if (d.viewOf) return this.fieldsOfNamed(d.viewOf.text);
    return d.properties.flatMap((p) => (p.kind === "entry" ? p.fields : []));
  }

  private fieldsOfType(type: ast.TypeExpr | undefined): readonly ast.Field[] {
    const named = type?.kind === "member" ? type.of : type;
    return named?.kind === "name" ? this.fieldsOfNamed(named.name) : [];
  }

  private fieldsOfValue(e: ast.Expr): readonly ast.Field[] {
    if (e.kind === "call") return this.fieldsOfNamed(e.callee.text);
    if (e.kind !== "name" && e.kind !== "member") return [];
    const [name, among] =
      e.kind === "name"
        ? [e.name, [...(this.entry ?? []), ...this.variables]]
        : [e.name.text, this.fieldsOfValue(e.of)];
    return this.fieldsOfType(among.find((each) => each.name.text === name)?.type);
  }

  private picking(buffer: string, test: ast.Expr): void {
    this.entry = this.fieldsOfNamed(buffer);
    this.condition(test);
    this.entry = undefined;
  }

  private condition(written: ast.Expr, joint?: "&&" | "||", listed = true): void {
    const node = unwrapped(written);
    const picksLines = this.entry !== undefined;
    if (listed) this.places.push({ ...this.where, kind: "condition", node, joint, picksLines });
    if (node.kind === "binary" && (node.operator === "&&" || node.operator === "||")) {
      for (const operand of operandsOf(node, node.operator)) this.condition(operand, node.operator);
    } else if (node.kind === "unary" && node.operator === "!") {
      this.condition(node.of, undefined, false);
    } else if (node.kind === "binary") this.visit([node.left, node.right]);
    else this.visit(node);
  }

  private use(node: ast.ExprOf<"name" | "member">): void {
    const name = node.kind === "name" ? node.name : node.name.text;
    const named = ({ name: { text } }: ast.Parameter): boolean => text === name;
    const fields = node.kind === "name" ? (this.entry ?? []) : this.fieldsOfValue(node.of);
    const isExtern = node.kind === "name" && ![...fields, ...this.variables].some(named);
    const members = fields.map((field) => ({ name: field.name.text, width: spell(field.type) }));
    const others = neighboursOf(name, isExtern ? this.externs : members);
    if (others.length > 0) this.places.push({ ...this.where, kind: "field", node, others });
  }

  private visit(value: unknown): void {
    if (!isNode(value)) return;
    if ("test" in value) {
      const { test, then } = value as ast.Branch<unknown>;
      this.condition(test);
      return this.visit(then);
    }
    const node = value as ast.Expr | ast.Statement;
    if (node.kind === "binary" && CONDITIONS.includes(node.operator)) return this.condition(node);
    if (node.kind === "call") {
      const [buffer, test] = node.args;
      if (REMARKS.includes(node.callee.text)) return;
      if (node.callee.text === "invalidate") return test && this.picking(spell(buffer), test);
    }
    if (node.kind === "name" || node.kind === "member") this.use(node);
    if (node.kind === "assign") this.places.push({ ...this.where, kind: "assignment", node });
    for (const child of Object.values(value)) this.visit(child);
  }
}

export function placesIn(d: ast.MmuDeclaration, tree: ast.Tree<"mmu">, mmu: Mmu): Place[] {
  const surveyor = new Surveyor(tree.declarations, mmu);
  surveyor.survey(d);
  return surveyor.places;
}
