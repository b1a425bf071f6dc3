// Puts the model's traces to the oracle, for the test and for the longer sweep.
import { join } from "node:path";
import { loadProtocol } from "../../src/cli/protocol-file.js";
import { Oracle } from "../../src/multicore/oracle/oracle.js";
import { ROOT } from "../support/tools.js";
import { LEVELS, PROTOCOLS, simulate } from "./model/index.js";

export const NAMES = Object.keys(PROTOCOLS);
const loaded = {};

/** The verdict, and the index of the event that brought it: the trace's length for its end. */
export function judge(name, events) {
  loaded[name] ??= loadProtocol(
    name === "mesif" ? join(ROOT, "samples/protocols/mesif.protocol") : name,
  );
  const oracle = new Oracle(loaded[name]);
  const at = events.findIndex((event) => oracle.push(event));
  return { ...oracle.end(), at: at < 0 ? events.length : at };
}

/** Successive seeds go through every protocol at every level, declared and labelled or not. */
export function legalTrial(seed, operations) {
  const name = NAMES[seed % NAMES.length];
  const round = Math.floor(seed / NAMES.length);
  const manner = Math.floor(round / LEVELS.length);
  const has = LEVELS[round % LEVELS.length];
  const run = simulate(name, seed, operations);
  const trace = run.trace({ has, declared: manner % 2 === 0, labelled: manner % 4 < 2 });
  const { verdict, line, message } = judge(name, trace.events);
  const complaint = trace.observable?.what ?? (verdict !== "legal" && `${verdict}: ${message}`);
  const problem = complaint && `${name} [${has}], seed ${seed}, line ${line}: ${complaint}`;
  return { name, has, behaviours: run.behaviours, events: trace.events, problem };
}

/** One run of faulty hardware, judged with all details and with fewer. */
export function faultyTrials(fault, seed, operations) {
  const needed = fault === "wrong granted state" ? "E" : "M";
  const names = NAMES.filter((name) => PROTOCOLS[name].includes(needed));
  const name = names[seed % names.length];
  const run = simulate(name, seed, operations, fault);
  return [LEVELS.at(-1), LEVELS[seed % (LEVELS.length - 1)]].map((has) => {
    const { events, injected, observable } = run.trace({
      has,
      declared: true,
      labelled: seed % 2 === 0,
    });
    const { verdict, at, message } = judge(name, events);
    const objected = verdict === (fault === "dropped response" ? "unanswered" : "violation");
    let complaint;
    if (verdict !== "legal" && !objected) complaint = `${verdict}: ${message}`;
    else if (objected && at < (injected ?? Infinity)) complaint = `before the fault: ${message}`;
    else if (observable && (!objected || at > observable.at)) {
      complaint = `let pass ${observable.what} on line ${observable.at + 1}`;
    }
    return {
      events,
      injected: injected !== undefined,
      observable: observable !== undefined,
      objected,
      problem: complaint && `${fault}, ${name} [${has}], seed ${seed}: ${complaint}`,
    };
  });
}
