// The client's settings, which are named after the command line's options.
import { MOST_CORES } from "../../multicore/tour/quotient.js";

export interface Settings {
  readonly include: readonly string[];
  readonly define: readonly Pair[];
  readonly set: readonly Pair[];
  readonly revisions?: string;
  readonly rev?: string;
  readonly platform?: string;
  readonly target?: string;
  readonly cores: number;
  /** For each piece of the solver's work; 0 turns that work off. */
  readonly solverSeconds: number;
}

export type Pair = readonly [name: string, value: string];

const MOST_SECONDS = 3600;

function pairsIn(value: unknown): Pair[] | undefined {
  if (typeof value !== "object") return undefined;
  const texts = Array.isArray(value) ? value : Object.entries(value!).map((pair) => pair.join("="));
  const found = texts.map((text) => /^([A-Za-z_]\w*)(?:=(.*))?$/s.exec(String(text)));
  return found.every((each) => each !== null)
    ? found.map(([, name, text = ""]) => [name, text])
    : undefined;
}

const textsIn = (value: unknown): string[] | undefined =>
  Array.isArray(value) && value.every((each) => typeof each === "string") ? value : undefined;

/** A setting of the wrong form is left at its default, and named in `faults`. */
export function settingsFrom(given: unknown): { settings: Settings; faults: string[] } {
  const faults: string[] = [];
  function take<T>(name: string, form: string, read: (value: unknown) => T | undefined) {
    const value = (given as Record<string, unknown> | null | undefined)?.[name] ?? "";
    if (value === "") return undefined;
    const taken = read(value);
    if (taken === undefined) faults.push(`The setting wayset.${name} must be ${form}.`);
    return taken;
  }
  const text = (name: string): string | undefined =>
    take(name, "a string", (value) => (typeof value === "string" ? value : undefined));
  const number = (name: string, least: number, most: number): number | undefined =>
    take(name, `a number from ${least} to ${most}`, (value) =>
      typeof value === "number" && value >= least && value <= most ? value : undefined,
    );
  const settings = {
    include: take("include", "a list of folders", textsIn) ?? [],
    define: take("define", "a list of NAME or NAME=TEXT", pairsIn) ?? [],
    set: take("set", "a list of NAME=VALUE", pairsIn) ?? [],
    revisions: text("revisions"),
    rev: text("rev"),
    platform: text("platform"),
    target: text("target"),
    cores: Math.floor(number("cores", 1, MOST_CORES) ?? 4),
    solverSeconds: number("solverSeconds", 0, MOST_SECONDS) ?? 20,
  };
  return { settings, faults };
}
