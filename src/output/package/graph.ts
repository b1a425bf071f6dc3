// An object graph as JSON. Terms share subterms, and the generator compares some by identity, so
// each object is written once and referred to by its number.
import { FALSE, TRUE } from "../../ir/build.js";

/** Objects that must come back as themselves. They have the first numbers. */
const SINGLETONS: readonly object[] = [TRUE, FALSE];

/** `[n]` is the object of that number, and `[]` is `undefined`. */
type Value = string | number | boolean | null | [number?] | { bigint: string } | { number: string };

/** A collection with its items, or the number of a list of keys with a value for each. */
type Row = ["array" | "set" | "map" | number, ...Value[]];

interface Graph {
  readonly root: Value;
  readonly keys: readonly (readonly string[])[];
  readonly objects: readonly Row[];
}

export function writeGraph(root: unknown): string {
  const numbers = new Map(SINGLETONS.map((singleton, i) => [singleton, i]));
  const keys = new Map<string, number>();

  function valueOf(value: unknown): Value {
    switch (typeof value) {
      case "undefined":
        return [];
      case "bigint":
        return { bigint: String(value) };
      case "number":
        if (Object.is(value, -0)) return { number: "-0" };
        return Number.isFinite(value) ? value : { number: String(value) };
      case "string":
      case "boolean":
        return value;
      case "object":
        if (value === null) return null;
        if (!numbers.has(value)) numbers.set(value, numbers.size);
        return [numbers.get(value)];
      default:
        throw new Error(`A ${typeof value} cannot be saved.`);
    }
  }

  function rowOf(object: object): Row {
    if (Array.isArray(object)) return ["array", ...Array.from(object, valueOf)];
    if (object instanceof Set) return ["set", ...Array.from(object, valueOf)];
    if (object instanceof Map) return ["map", ...[...object].flat().map(valueOf)];
    if (Object.getPrototypeOf(object) !== Object.prototype) {
      throw new Error(`A ${object.constructor?.name} cannot be saved.`);
    }
    const names = JSON.stringify(Object.keys(object));
    if (!keys.has(names)) keys.set(names, keys.size);
    return [keys.get(names)!, ...Object.values(object).map(valueOf)];
  }

  const start = JSON.stringify(valueOf(root));
  const rows: string[] = [];
  // The map grows as it is walked, so a deep term needs no deep stack.
  for (const [object, number] of numbers) {
    if (number >= SINGLETONS.length) rows.push(JSON.stringify(rowOf(object)));
  }
  const list = (lines: Iterable<string>): string => `[\n${[...lines].join(",\n")}\n]`;
  return `{"root":${start},"keys":${list(keys.keys())},"objects":${list(rows)}}\n`;
}

function emptyOf([kind]: Row): object {
  if (kind === "array") return [];
  if (kind === "set") return new Set();
  return kind === "map" ? new Map() : {};
}

export function readGraph(text: string): unknown {
  const { root, keys, objects: rows } = JSON.parse(text) as Graph;
  const objects = [...SINGLETONS, ...rows.map(emptyOf)];

  function revive(value: Value): unknown {
    if (typeof value !== "object" || value === null) return value;
    if (Array.isArray(value)) return value[0] === undefined ? undefined : objects[value[0]];
    return "bigint" in value ? BigInt(value.bigint) : Number(value.number);
  }

  rows.forEach((row, number) => {
    const object = objects[SINGLETONS.length + number];
    for (let i = 1; i < row.length; i++) {
      const value = revive(row[i]);
      if (Array.isArray(object)) object.push(value);
      else if (object instanceof Set) object.add(value);
      else if (object instanceof Map) object.set(value, revive(row[++i]));
      else setField(object, keys[row[0] as number][i - 1], value);
    }
  });
  return revive(root);
}

function setField(object: object, key: string, value: unknown): void {
  if (key !== "__proto__") (object as Record<string, unknown>)[key] = value;
  else Object.defineProperty(object, key, { value, enumerable: true, writable: true });
}
