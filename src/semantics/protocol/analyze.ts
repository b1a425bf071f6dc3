// A coherence protocol: its text to the IR, checked for any number of cores.
import { ABSENT, type CoreOp, type Move, type Protocol } from "../../ir/protocol.js";
import type { Span } from "../../ir/span.js";
import { hasErrors, type Diagnostic } from "../../syntax/diagnostic.js";
import { parse, type Host } from "../../syntax/parse.js";
import { inOrder, UNREAD, type AnalyzeOptions } from "../analyze.js";
import { ABSENCES } from "../errors.js";
import { explainInactive } from "../inactive.js";
import { startOf } from "../platform.js";
import { Report } from "../report.js";
import { Settings } from "../settings.js";
import { Automaton, situationOf } from "./automaton.js";
import { protocolErrors } from "./errors.js";
import { explore, MOST_STEPS, type Behaviour } from "./explore.js";
import { checkRules, type Rules } from "./rules.js";

export interface ProtocolAnalysis {
  /** Present if no diagnostic is an error. */
  readonly protocol?: Protocol;
  readonly diagnostics: readonly Diagnostic[];
  readonly sources: ReadonlyMap<string, string>;
}

/** The rules of a state or message that is itself unreachable are not listed again. */
function unreachable({ states, operations, messages }: Rules, { used }: Behaviour): Diagnostic[] {
  const entered = new Set([ABSENT, ...[...used].map(({ to }) => to)]);
  const sent = new Set([...used].map(({ sends }) => sends));
  const blocks = [...operations.values(), ...messages.filter((_, i) => sent.has(i))];
  return [
    ...states.flatMap(({ name, span }, i) =>
      entered.has(i) ? [] : protocolErrors.unreachableState(span, name),
    ),
    ...messages.flatMap(({ name, span }, i) =>
      sent.has(i) ? [] : protocolErrors.unsentMessage(span, name),
    ),
    ...blocks
      .flatMap(({ rules }) => rules)
      .filter((rule) => entered.has(rule.from) && !used.has(rule))
      .map(({ listed, from }) => protocolErrors.unreachableRule(listed, states[from].name)),
  ];
}

function tabulate(
  automaton: Automaton,
  { situations }: Behaviour,
): Omit<Protocol, "name" | "span"> {
  const { states, messages } = automaton.rules;
  const table = (op: CoreOp): (Move | undefined)[][] =>
    states.map((_, from) =>
      Array.from({ length: 2 ** (states.length - 1) }, (_, mask) => {
        if (!situations.has(situationOf({ op, from }, mask))) return undefined;
        const [{ to, sends, span }] = automaton.rulesFor({ op, from }, mask);
        return { to, sends, span };
      }),
    );
  return {
    states,
    messages: messages.map(({ name, rules }) => ({
      name,
      reactions: states.map((_, state) => {
        const rule = rules.find(({ from }) => from === state);
        return rule && { to: rule.to, span: rule.span };
      }),
    })),
    moves: { load: table("load"), store: table("store"), evict: table("evict") },
  };
}

/** A protocol is named after its file, without the folder and the extension. */
export const protocolName = (file: string): string =>
  file.replace(/^.*[\\/]/s, "").replace(/(?<=.)\.[^.]*$/s, "");

function checkBehaviour(rules: Rules, span: Span, report: Report): Protocol | undefined {
  const automaton = new Automaton(rules, (rule) => report.quote(rule));
  const behaviour = explore(automaton);
  if (!behaviour) return report.fail(protocolErrors.tooVaried(span, MOST_STEPS));
  const sound = behaviour.faults.length === 0;
  // Exploring stops at a fault, so what lies beyond one would seem unreachable.
  for (const found of sound ? unreachable(rules, behaviour) : behaviour.faults) report.add(found);
  if (!sound) return undefined;
  return { name: protocolName(span.file), ...tabulate(automaton, behaviour), span };
}

/** Reads and checks a protocol. Its behaviour is explored once its text has no errors. */
export function analyzeProtocol(
  file: string,
  host: Host,
  options: AnalyzeOptions = {},
): ProtocolAnalysis {
  const report = new Report(options.recorder);
  const settings = new Settings(options.settings ?? new Map(), report);
  const parsed = parse("protocol", file, host, {
    ...options,
    includeDirectories: options.includeDirs,
  });
  const { tree } = parsed;
  report.absorb(parsed);
  if (parsed.diagnostics.some(({ code }) => UNREAD.includes(code))) report.excuse(ABSENCES);
  const rules = checkRules(tree, settings, report);
  settings.reportUnused();

  const protocol = hasErrors(report.diagnostics)
    ? undefined
    : checkBehaviour(rules, startOf(tree), report);
  const { sources } = report;
  const diagnostics = explainInactive(report.diagnostics, tree.revisionMarks, sources);
  return { protocol, diagnostics: inOrder(diagnostics, sources), sources };
}
