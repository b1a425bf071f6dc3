// The patterns that the generator calls: that they exist, and take what it will give them.
import type { Storage } from "../ir/expr.js";
import type { Field, Mmu } from "../ir/mmu.js";
import type { Statement } from "../ir/statement.js";
import { ATOMIC_PATTERN, statePatterns } from "../ir/target.js";
import { errors } from "./errors.js";
import { accepts } from "./instances.js";
import type { PatternHead } from "./patterns.js";
import type { Recorder } from "./recorder.js";
import type { Report } from "./report.js";
import type { ParameterInfo, Signature } from "./values.js";

/** A `word` is as wide as a register. */
type Kind = "label" | "register" | "integer" | "word";

interface Hook {
  readonly takes: readonly Kind[];
  readonly optional?: boolean;
  /** The buffer or register whose name ends the pattern's. */
  readonly subject?: { readonly name: string; readonly kind: "buffer" | "reg" };
  /** What any further parameters are named after. */
  readonly rest?: {
    readonly owner: string;
    readonly noun: string;
    readonly fields: readonly Pick<Field, "name" | "width">[];
  };
}

export const PLATFORM_HOOKS = ["pass", "fail"];

function usedBuffers(statements: readonly Statement[]): string[] {
  return statements.flatMap((s) => {
    if (s.kind === "if") return [s.then, s.otherwise].flatMap(usedBuffers);
    if (s.kind === "block") return usedBuffers(s.body);
    return s.kind === "lookup" || s.kind === "read" ? [s.buffer] : [];
  });
}

function hooksOf(mmu: Mmu | undefined, storages: Iterable<Storage>): Map<string, Hook> {
  const fields = [...(mmu?.externs ?? [])].map(([name, { width }]) => ({ name, width }));
  const rest = { owner: "the MMU", noun: "extern", fields };
  const hooks = new Map<string, Hook>(
    Object.entries<Hook>({
      boot: { takes: ["label"] },
      start: { takes: [] },
      begin_case: { takes: ["integer"] },
      constant: { takes: ["register", "word"] },
      compare: { takes: ["register", "word"] },
      jump: { takes: ["label"] },
      load: { takes: ["register", "integer", "integer"] },
      store: { takes: ["register", "integer", "integer"] },
      arm: { takes: ["label"] },
      inspect: { takes: [] },
      resume: { takes: ["label"], rest },
      unexpected: { takes: [] },
      pass: { takes: [] },
      fail: { takes: [] },
      select_space: { takes: [], rest, optional: true },
      enter: { takes: [], rest, optional: true },
      leave: { takes: [], optional: true },
      fence: { takes: [], optional: true },
      fence_page: { takes: [], rest, optional: true },
      fence_space: { takes: [], rest, optional: true },
      fence_page_in_space: { takes: [], rest, optional: true },
      fetch_stub: { takes: ["register", "integer"], optional: true },
      fetch_sync: { takes: ["integer", "integer"], optional: true },
      fetch_jump: { takes: ["register"], rest, optional: true },
      inspect_within: { takes: ["word", "integer"], optional: true },
      read_first_part: { takes: ["register", "register"], optional: true },
      read_second_part: { takes: ["register", "register"], optional: true },
      write_first_part: { takes: ["register", "register"], optional: true },
      write_second_part: { takes: ["register", "register"], optional: true },
      atomic_cancel: { takes: [], optional: true },
      cores_boot: { takes: ["label"], optional: true },
      cores_dispatch: { takes: ["integer", "label"], optional: true },
      cores_park: { takes: [], optional: true },
      cores_start: { takes: ["integer"], optional: true },
      cores_signal: { takes: ["label", "integer"], optional: true },
      cores_wait: { takes: ["label", "integer"], optional: true },
      cores_waiting: { takes: ["label", "label", "label"], optional: true },
      cores_lock: { takes: ["label"], optional: true },
      cores_fence: { takes: [], optional: true },
      cores_address: { takes: ["register", "integer", "integer"], optional: true },
      cores_call: { takes: ["register", "label"], optional: true },
      cores_return: { takes: ["register"], optional: true },
      cores_loop: { takes: ["register", "label"], optional: true },
      stress_fold: { takes: ["register", "register"], optional: true },
      stress_stir: { takes: ["register", "register"], optional: true },
      stress_pause: { takes: ["integer"], optional: true },
      stress_flush: { takes: ["register"], optional: true },
      stress_configure: { takes: ["integer", "integer"], optional: true },
      stress_map: { takes: ["register", "integer", "integer", "integer"], optional: true },
      stress_space: { takes: ["register", "integer", "integer"], optional: true },
      stress_enter: { takes: [], optional: true },
    }),
  );
  const used = new Set(mmu ? usedBuffers([...mmu.read.body, ...mmu.write.body]) : []);
  for (const { name, kind, fields } of mmu?.buffers.values() ?? []) {
    if (kind !== "register") continue;
    const optional = !used.has(name);
    const subject = { name, kind: "buffer" } as const;
    hooks.set(`place_${name}`, {
      takes: ["integer"],
      optional,
      subject,
      rest: { owner: `the entry of '${name}'`, noun: "field", fields },
    });
    hooks.set(`clear_${name}`, { takes: ["integer"], optional, subject });
  }
  for (const { name, kind, count } of storages) {
    if (kind !== "reg" || count !== 1n) continue;
    for (const pattern of Object.values(statePatterns(name))) {
      hooks.set(pattern, { takes: ["register"], optional: true, subject: { name, kind } });
    }
  }
  return hooks;
}

/** How many registers each takes; an AMO takes three. */
const ATOMIC_REGISTERS = new Map(Object.entries({ reserve: 2, conditional: 2, retry: 4 }));

const atomicHooks = (names: Iterable<string>): [string, Hook][] =>
  [...names].flatMap((name) => {
    const operation = ATOMIC_PATTERN.exec(name)?.[2];
    if (!operation) return [];
    return [[name, { takes: Array<Kind>(ATOMIC_REGISTERS.get(operation) ?? 3).fill("register") }]];
  });

export function isKind(
  { type }: ParameterInfo,
  kind: Kind,
  register: Signature | undefined,
): boolean {
  if (type.kind === "poison") return true;
  if (kind === "label") return type.kind === "label";
  if (kind === "register")
    return type.kind === "rule" && (!register || accepts(type.signature, register));
  if (type.kind !== "type" || type.type.kind === "float") return false;
  const word = register?.value;
  return kind === "integer" || !word || word.kind === "poison" || word.width === type.type.width;
}

function wording({ takes, rest }: Hook, register: Signature | undefined): string {
  const words = {
    label: "a label",
    register: `a ${register?.name ?? "register"}`,
    integer: "an integer",
    word: "an integer as wide as a register",
  };
  const parts = [
    ...takes.map((kind) => words[kind]),
    ...(rest ? [`integers, each named after one ${rest.noun} of ${rest.owner}`] : []),
  ];
  return parts.join(", then ") || "no parameters";
}

function recordHook({ takes, rest, subject }: Hook, head: PatternHead, recorder: Recorder): void {
  const { text } = head.declaration.name;
  const pattern = recorder.find("pattern", text);
  recorder.fix(pattern);
  if (subject) {
    for (const { span } of recorder.occurrences.filter(({ definition }) => definition === pattern))
      recorder.referWithin(span, text.length - subject.name.length, subject.name, subject.kind);
  }
  for (const { name } of rest ? head.declaration.parameters.slice(takes.length) : [])
    recorder.refer(name, subject ? "field" : "extern", subject?.name);
}

/** Gives the names of the required patterns that are absent. */
export function checkHooks(
  heads: ReadonlyMap<string, PatternHead>,
  register: Signature | undefined,
  mmu: Mmu | undefined,
  report: Report,
  storages: Iterable<Storage>,
): string[] {
  const absent: string[] = [];
  for (const [name, hook] of [...hooksOf(mmu, storages), ...atomicHooks(heads.keys())]) {
    const head = heads.get(name);
    if (!head) {
      if (!hook.optional) absent.push(name);
      continue;
    }
    const { takes, rest } = hook;
    const { parameters, declaration } = head;
    if (report.recorder) recordHook(hook, head, report.recorder);
    const counted = rest ? parameters.length >= takes.length : parameters.length === takes.length;
    const wrong = parameters.find((p, i) => !isKind(p, takes[i] ?? "integer", register));
    if (!counted || wrong) {
      const { span } = counted && wrong ? wrong : declaration.name;
      report.add(errors.signature(span, { name, expected: wording(hook, register) }));
      continue;
    }
    // Without a `fetch` it is never called, so the library's patterns suit such an MMU too.
    if (!rest || !mmu || (name === "fetch_jump" && !mmu.fetch)) continue;
    for (const { name, type, span } of parameters.slice(takes.length)) {
      const field = rest.fields.find((f) => f.name === name);
      if (!field)
        report.add(
          errors.unknownMember(span, { ...rest, name, among: rest.fields.map((f) => f.name) }),
        );
      else if (type.kind === "type" && type.type.width !== field.width) {
        report.add(
          errors.widthMismatch(span, {
            found: type.type.width,
            expected: field.width,
            what: `the ${rest.noun} '${name}'`,
          }),
        );
      }
    }
  }
  return absent;
}
