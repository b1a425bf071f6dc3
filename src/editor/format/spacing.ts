// Where a space stands between two atoms, and where a long line may be broken.
import { Binary, Identifier, is, PRECEDENCE } from "../../syntax/tokens.js";
import type { Atom } from "./atoms.js";
import type { Dialect } from "./source.js";

const TIGHT_BEFORE = new Set([",", ";", ")", "[", "]", ".", ".."]);
const TIGHT_AFTER = new Set(["(", "[", ".", "..", "@rev", "$"]);
const CLOSING = new Set([",", ";", ")", "]", "then", "::", "==", "!=", "=", "&&", "||"]);

/** Whether a space comes before each atom, if it does not begin a line. */
export function spacesOf(atoms: readonly Atom[], dialect: Dialect): boolean[] {
  let lineStart = atoms[0];
  return atoms.map((atom, at) => {
    if (atom.depth !== undefined) lineStart = atom;
    const last = atoms[at - 1];
    if (!last) return false;
    if (atom.role === "fieldClose") {
      // Before what might be an operand, `>>` is a shift.
      const next = atoms[at + 1];
      const safe = last.end === atom.start || (next && CLOSING.has(next.text));
      return last.role === "fieldClose" && !safe;
    }
    if (atom.role === "fieldOpen" || atom.role === "repeatClose") return false;
    if (last.role === "sign") return atom.text === last.text && "+-".includes(atom.text);
    if (["fieldOpen", "repeatOpen", "repeatClose"].includes(last.role ?? "")) return false;
    if (TIGHT_BEFORE.has(atom.text) || TIGHT_AFTER.has(last.text)) return false;
    if (atom.text === ":") return lineStart.role === "declaration";
    if (last.text === ":") return dialect !== "map";
    if (last.text === "{" && atom.text === "}") return false;
    if (dialect === "template" && last.text === "!") return false;
    if (atom.text !== "(" || atom.role === "group") return true;
    if (dialect === "template") return atom.role !== "call";
    return !is(last.token, Identifier) && last.text[0] !== "#";
  });
}

/** A place where a line may be broken: before the atom that has it. */
export interface Joint {
  readonly kind: "list" | "arm" | "value" | "choice" | "operator";
  /** Lower ones are broken first. */
  readonly rank: number;
  /** The index of the atom that opens the bracket, the `if` or the choices around it; or -1. */
  readonly opener: number;
}

const LEVEL = { situations: 0, list: 1, value: 2, or: 3, and: 4, binary: 5, concat: 20 } as const;
const LEVELS = 32;

const opens = ({ text, role }: Atom): boolean =>
  ["(", "["].includes(text) ||
  (text === "if" && role !== "branch") ||
  role === "fieldOpen" ||
  role === "repeatOpen";

const closes = ({ text, role }: Atom): boolean =>
  [")", "]", "endif"].includes(text) || role === "fieldClose" || role === "repeatClose";

/**
 * The joints of the atoms from `from` up to `to`, by index. A comment or a directive, where
 * `isBroken` says there is one, draws the joint to its own side of a comma or an operator.
 */
export function jointsOf(
  atoms: readonly Atom[],
  [from, to]: readonly [number, number],
  dialect: Dialect,
  isBroken: (at: number) => boolean,
): Map<number, Joint> {
  const joints = new Map<number, Joint>();
  const open: number[] = [];
  let [choices, situations] = [-1, false];
  for (let at = from; at < to; at++) {
    const atom = atoms[at];
    const { text, role } = atom;
    const opener = open.at(-1) ?? choices;
    const add = (side: "before" | "after", kind: Joint["kind"], level: number): void => {
      const [usual, other] = side === "before" ? [at, at + 1] : [at + 1, at];
      const place = !isBroken(usual) && other < to && isBroken(other) ? other : usual;
      if (open.some((index) => atoms[index].role === "fieldOpen")) return;
      joints.set(place, { kind, rank: open.length * LEVELS + level, opener });
    };
    if (opens(atom)) open.push(at);
    else if (closes(atom)) open.pop();
    else if (role === "choices") choices = at;
    else if (text === ",")
      add("after", situations ? "operator" : "list", situations ? LEVEL.and : LEVEL.list);
    else if (text === "::") add("before", "operator", LEVEL.concat);
    else if (text === "=" && dialect !== "template") add("after", "value", LEVEL.value);
    else if (text === "|" && choices >= 0) add("before", "choice", LEVEL.binary);
    else if (text === "@") {
      add("before", "operator", LEVEL.situations);
      situations = true;
    } else if (situations && /^(and|or)$/i.test(text)) {
      add("after", "operator", text.length === 2 ? LEVEL.or : LEVEL.and);
    } else if (is(atom.token, Binary) && PRECEDENCE.has(text) && role !== "sign") {
      add("before", "operator", LEVEL.binary + (PRECEDENCE.get(text) ?? 0));
    } else if (atoms[opener]?.text === "if") {
      if (text === "elif" || text === "else") {
        joints.set(at, { kind: "arm", rank: open.length * LEVELS + LEVEL.list, opener });
      }
      if (text === "then" || text === "else") add("after", "value", LEVEL.value);
    }
  }
  return joints;
}
