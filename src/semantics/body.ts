import { constant, variable } from "../ir/build.js";
import { evaluate } from "../ir/evaluate.js";
import type { Expr, Location } from "../ir/expr.js";
import type { Local } from "../ir/mmu.js";
import type { Span } from "../ir/span.js";
import type { Statement } from "../ir/statement.js";
import { variablesOf } from "../ir/terms.js";
import { everyStatement, rootsOf, targetsOf } from "./effects.js";
import { Known } from "./known.js";
import { card, place, type Bits, type Numeric, type Type } from "./values.js";

/** Drops the exits that only leave a block that was ending anyway. */
function withoutLastExits(statements: readonly Statement[], label: string): readonly Statement[] {
  const last = statements.at(-1);
  if (last?.kind === "exit" && last.label === label) return statements.slice(0, -1);
  if (last?.kind !== "if") return statements;
  const [then, otherwise] = [last.then, last.otherwise].map((arm) => withoutLastExits(arm, label));
  return [...statements.slice(0, -1), { ...last, then, otherwise }];
}

const hasExit = (statements: readonly Statement[], label: string): boolean =>
  statements.some((s) => {
    if (s.kind === "if") return hasExit(s.then, label) || hasExit(s.otherwise, label);
    return s.kind === "block" ? hasExit(s.body, label) : s.kind === "exit" && s.label === label;
  });

/** The statements and locals of a procedure, as they are made. */
export class Body {
  statements: Statement[] = [];
  readonly locals = new Map<string, Local>();
  /** How much has been lowered, dead arms included. */
  work = 0;
  private readonly known = new Known();
  private serial = 0;

  /**
   * `ids` numbers the `if`s. A body that does not `inline` only checks: its calls do nothing.
   * No local gets a `reserved` name.
   */
  constructor(
    private readonly ids: { next: number },
    readonly inline = true,
    private readonly reserved: { has(name: string): boolean } = new Set(),
  ) {}

  emit(statement: Statement): void {
    this.work++;
    this.statements.push(statement);
  }

  unique(name: string): string {
    return `${name}$${++this.serial}`;
  }

  local(wanted: string, type: Type): Bits & { readonly expr: { kind: "var" } } {
    const name =
      this.locals.has(wanted) || this.reserved.has(wanted) ? this.unique(wanted) : wanted;
    this.locals.set(name, { width: type.width, ...(type.address && { address: type.address }) });
    const expr = variable(name, type.width);
    return { ...place(expr, type), expr };
  }

  temporary(purpose: string, type: Type): ReturnType<Body["local"]> {
    return this.local(this.unique(purpose), type);
  }

  assign(to: Location, value: Expr, span: Span): void {
    const known = to.kind === "var" ? this.valueOf(value) : undefined;
    this.forget(to);
    if (to.kind === "var" && known !== undefined) this.known.set(to.name, known);
    this.emit({ kind: "assign", to, value, span });
  }

  forget(location: Location): void {
    for (const name of rootsOf(location)) this.known.set(name, undefined);
  }

  /** The value of an MMU expression, if the assignments just before it settle that. */
  valueOf(e: Expr): bigint | undefined {
    const names = [...variablesOf(e)];
    if (names.length === 0) return e.kind === "const" ? e.value : undefined;
    if (!names.every((name) => this.known.get(name) !== undefined)) return undefined;
    return evaluate(e, (name) => this.known.get(name) ?? 0n);
  }

  private nested(lower: () => void): Statement[] {
    const outer = this.statements;
    const statements = (this.statements = []);
    lower();
    this.statements = outer;
    return statements;
  }

  /** Lowers two arms, of which one will run. */
  private arms(test: Expr, lower: readonly (() => void)[]): Statement[][] {
    const arms: Statement[][] = [];
    const outcomes = lower.map((arm) => this.known.changesOf(() => arms.push(this.nested(arm))));
    if (test.kind !== "const") this.known.join(...outcomes);
    else {
      const live = test.value ? 0 : 1;
      this.known.join(outcomes[live]);
      for (const statement of arms[live]) this.statements.push(statement);
    }
    return arms;
  }

  /** An `if`; only its live arm if the test is constant. Gives both arms. */
  branch(
    test: Expr,
    source: string,
    span: Span,
    first: () => void,
    second = (): void => {},
  ): Statement[][] {
    const id = test.kind === "const" ? -1 : this.ids.next++;
    const [then, otherwise] = this.arms(test, [first, second]);
    if (id >= 0) this.emit({ kind: "if", id, test, source, then, otherwise, span });
    return [then, otherwise];
  }

  /**
   * Notes the point at which a value is computed. The result gives that value later on, by way of a
   * copy if the calls made in between may have changed its variables. Later points must go first.
   */
  hold(span: Span): <T extends Numeric>(value: T) => T {
    const { statements } = this;
    const at = statements.length;
    const kept = (e: Expr): Expr => {
      if (statements.length === at) return e;
      const names = variablesOf(e);
      const written = everyStatement(statements.slice(at)).flatMap(targetsOf);
      if (!written.some((name) => names.has(name))) return e;
      const { expr: to } = this.temporary("held", card(e.width));
      statements.splice(at, 0, { kind: "assign", to, value: e, span });
      return to;
    };
    const held = <T extends Numeric>(value: T): T => {
      if (value.kind === "number") return value;
      if (value.kind === "choice") {
        const [then, otherwise] = [held(value.then), held(value.otherwise)];
        return { ...value, test: kept(value.test), then, otherwise };
      }
      const expr = kept(value.expr);
      return expr === value.expr ? value : { ...value, expr, location: undefined };
    };
    return held;
  }

  /**
   * Lowers the arms of a conditional expression. If they need statements, those go under an `if`,
   * and the result says which arm ran, whatever the statements did to the test's variables.
   */
  choose(test: Expr, span: Span, first: () => void, second: () => void): Expr {
    const [then, otherwise] = this.arms(test, [first, second]);
    if (test.kind === "const" || then.length + otherwise.length === 0) return test;
    const { expr: taken } = this.temporary("taken", { kind: "bool", width: 1 });
    then.push({ kind: "assign", to: taken, value: constant(1, 1), span });
    this.emit({ kind: "if", id: this.ids.next++, test, source: "", then, otherwise, span });
    return taken;
  }

  /** An inlined call or a long chain of `elif`s, which `exit` leaves. */
  block(label: string, span: Span, lower: () => void): void {
    let body: readonly Statement[] = [];
    const changes = this.known.changesOf(
      () => (body = withoutLastExits(this.nested(lower), label)),
    );
    if (hasExit(body, label)) {
      for (const name of changes.keys()) this.known.set(name, undefined);
      this.emit({ kind: "block", label, body, span });
    } else {
      this.known.join(changes);
      for (const statement of body) this.statements.push(statement);
    }
  }
}
