// A model that tells which way each `if` went, and what any register holds.
import type { Expr, Storage } from "../../ir/expr.js";
import type { Isa, Rule } from "../../ir/isa.js";
import type { Statement } from "../../ir/statement.js";
import type { Target } from "../../ir/target.js";
import { compileModel } from "../../machine/compile.js";
import type { Image, Machine, Model } from "../../machine/model.js";

/** No specification's own trace starts with this. */
const TAG = "\u0001";
const RAISED = "raised";

const INDEX_WIDTH = 64;

function traced(statements: readonly Statement[]): Statement[] {
  return statements.flatMap((s): Statement[] => {
    const say = (what: string | number): Statement => ({
      kind: "trace",
      text: [{ kind: "literal", text: TAG + what }],
      span: s.span,
    });
    if (s.kind === "exception") return [say(RAISED), s];
    if (s.kind === "block") return [{ ...s, body: traced(s.body) }];
    if (s.kind !== "if") return [s];
    const then = [say(2 * s.id + 1), ...traced(s.then)];
    return [{ ...s, then, otherwise: [say(2 * s.id), ...traced(s.otherwise)] }];
  });
}

function windowOn(storage: Storage, { span }: Rule): Rule {
  const index: Expr = { kind: "param", path: ["i"], width: INDEX_WIDTH };
  return {
    kind: "mode",
    name: `wayset_window_${storage.name}`,
    procedures: new Map(),
    span,
    parameters: [{ name: "i", kind: "immediate", width: INDEX_WIDTH, signed: false }],
    value: { kind: "element", storage, index, width: storage.width, span },
  };
}

export class Witness {
  readonly model: Model;
  private readonly windows: ReadonlyMap<Storage, Rule>;

  constructor({ isa, mmu }: Pick<Target, "isa" | "mmu">, watched: Iterable<Storage>) {
    const own = [...isa.rules.values()].map((rule) => ({
      ...rule,
      procedures: new Map([...rule.procedures].map(([name, body]) => [name, traced(body)])),
    }));
    this.windows = new Map([...watched].map((storage) => [storage, windowOn(storage, own[0])]));
    const rules: Isa["rules"] = new Map([...own, ...this.windows.values()].map((r) => [r.name, r]));
    this.model = compileModel({ ...isa, rules }, mmu);
  }

  read(machine: Machine, storage: Storage, index: bigint): bigint {
    return machine.valueOf({ rule: this.windows.get(storage)!, args: [index] });
  }

  /** Runs one instruction. The decisions are those before any exception. */
  step(machine: Machine, image: Image): { decisions: number[]; exception?: string } {
    const { observer } = machine;
    const said: string[] = [];
    const trace = (text: string): void => {
      if (text.startsWith(TAG)) said.push(text.slice(TAG.length));
    };
    machine.observer = { ...observer, trace };
    const exception = machine.step(image);
    machine.observer = observer;
    const end = said.includes(RAISED) ? said.indexOf(RAISED) : said.length;
    return { decisions: said.slice(0, end).map(Number), exception };
  }
}
