// The code of a file as a row of atoms, each with the part that the trees give it.
import type { Block, Branch, Expr, Statement } from "../../syntax/ast.js";
import type { Token } from "../../syntax/tokens.js";
import type { Item, Reading } from "./reading.js";
import type { Extent, Region } from "./source.js";
import type { Survey } from "./survey.js";

export type Role =
  | "sign"
  | "fieldOpen"
  | "fieldClose"
  | "repeatOpen"
  | "repeatClose"
  /** A `(` around an expression, and one before arguments. */
  | "group"
  | "call"
  /** The `if` of a statement. */
  | "branch"
  /** The `=` before `a | b | c`. */
  | "choices"
  /** The first atom of a template's line. */
  | "instruction"
  | "declaration";

/** A token, or the part of one such as `>=` that closes a bit field. */
export interface Atom extends Extent {
  readonly text: string;
  readonly token: Token;
  readonly region: Region;
  role?: Role;
  /** Set if it begins a line: how far that is indented. */
  depth?: number;
  /** It stands to the left of the lines before it, as `}` and a label do. */
  outdented?: boolean;
  /** All up to this offset may share its line. */
  foldsTo?: number;
}

/** Every node under `root`. Trees are deep, so it does not recurse. */
function* nodesOf(root: object): Generator<Expr> {
  const pending = [root];
  for (let node; (node = pending.pop());) {
    if ("kind" in node) yield node as Expr;
    for (const [key, child] of Object.entries(node)) {
      if (key !== "span" && typeof child === "object" && child) pending.push(child);
    }
  }
}

function splitAtoms({ source, readings }: Survey): Atom[] {
  const fieldEnds = new Set<number>();
  for (const { items, guess } of readings) {
    for (const { kind, span } of nodesOf(items)) {
      if (kind === "field") fieldEnds.add(span.end - guess.frame.before.length);
    }
  }
  const read = new Set(readings.flatMap(({ active }) => [...active]));
  const atoms: Atom[] = [];
  for (const { token, region } of source.code) {
    if (!read.has(region)) continue;
    const add = (start: number, end: number, role?: Role): number =>
      atoms.push({ text: source.text.slice(start, end), start, end, token, region, role });
    let { start } = token.span;
    const last = atoms.at(-1);
    // `x<7..0>==1` is lexed as `>=` and `=`.
    if (token.image === "=" && last?.text === "=" && last.end === start) start = atoms.pop()!.start;
    while (source.text[start] === ">" && fieldEnds.has(start + 1) && start < token.span.end) {
      add(start, ++start, "fieldClose");
    }
    if (start < token.span.end) add(start, token.span.end);
  }
  return atoms;
}

/** The most statements or properties that share a line with their braces. */
const MOST_FOLDED = 2;

const isPlain = ({ kind }: Statement): boolean => !["if", "for", "label"].includes(kind);

const isSimple = (body: readonly Statement[]): boolean => body.length === 1 && isPlain(body[0]);

const isShortIf = (statement: Statement): boolean =>
  statement.kind === "if" &&
  !statement.otherwise &&
  statement.branches.length === 1 &&
  isSimple(statement.branches[0].then);

const isShortBlock = ({ statements }: Block): boolean =>
  (statements.length <= MOST_FOLDED && statements.every(isPlain)) ||
  (statements.length === 1 && isShortIf(statements[0]));

/** Such a chain has a branch to a line. A long one may have a few that need more. */
function isTable(branches: readonly Branch<readonly Statement[]>[]): boolean {
  const simple = branches.filter(({ then }) => isSimple(then)).length;
  return simple >= 3 && (simple === branches.length || simple > Math.max(3, branches.length / 2));
}

/** Writes what one tree says on the atoms that were active for it. Earlier trees prevail. */
class Marker {
  private readonly atoms: readonly Atom[];
  private readonly shift: number;

  constructor(
    all: readonly Atom[],
    private readonly reading: Reading,
  ) {
    this.atoms = all.filter(({ region }) => reading.active.has(region));
    this.shift = reading.guess.frame.before.length;
  }

  markAll(isTemplate: boolean): void {
    for (const node of nodesOf(this.reading.items)) this.expression(node);
    if (isTemplate) this.templateLines();
    else for (const item of this.reading.items) this.declaration(item);
  }

  /** The index of the first atom at or after an offset of the tree. */
  private indexFrom(offset: number): number {
    let [low, high] = [0, this.atoms.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.atoms[middle].start + this.shift < offset) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** The atom `step` places from that one, unless a macro or an include has supplied `text`. */
  private find(text: string, offset: number, step = 0): Atom | undefined {
    const atom = this.atoms[this.indexFrom(offset) + step];
    return atom?.text === text ? atom : undefined;
  }

  private give(role: Role, text: string, offset: number): void {
    const atom = this.find(text, offset);
    if (atom) atom.role ??= role;
  }

  private line(atom: Atom | undefined, depth: number, outdented = false): void {
    if (!atom || atom.depth !== undefined) return;
    atom.depth = Math.max(0, depth - this.reading.guess.frame.depth);
    atom.outdented = outdented && depth >= this.reading.guess.frame.depth;
  }

  /** Begins a line with a node, or with the `@rev(X)` before it. */
  private begin({ span }: { span: Extent }, depth: number, outdented = false): Atom | undefined {
    const atom = this.atoms[this.indexFrom(span.start)];
    if (atom?.start !== span.start - this.shift) return undefined;
    const first = this.find("@rev", span.start, -4) ?? atom;
    this.line(first, depth, outdented);
    return first;
  }

  private fold(first: Atom | undefined, { span }: { span: Extent }): void {
    if (first) first.foldsTo ??= span.end - this.shift;
  }

  private expression(node: Expr): void {
    if (node.kind === "unary") this.give("sign", node.operator, node.span.start);
    else if (node.kind === "field") this.give("fieldOpen", "<", node.of.span.end);
    else if (node.kind === "paren") this.give("group", "(", node.span.start);
    else if (node.kind === "call") this.give("call", "(", node.callee.span.end);
    else if (node.kind === "repeat") {
      this.give("repeatOpen", "{", node.span.start);
      this.give("repeatClose", "}", node.count.span.end);
    }
  }

  private templateLines(): void {
    for (const item of this.reading.items) {
      const at = this.indexFrom(item.span.start);
      const atom = this.atoms[at];
      if (!atom || !(atom.token.startsLine || this.atoms[at - 1]?.text === ";")) continue;
      this.line(atom, 0);
      if (item.kind === "instruction") atom.role = "instruction";
      else if (item.kind !== "assertion") atom.role = "declaration";
    }
  }

  private declaration(item: Item): void {
    const first = this.begin(item, 0);
    if (item.kind === "or") this.give("choices", "=", item.name.span.end);
    if (item.kind === "access") this.give("choices", "=", item.size.span.end + 1);
    if (item.kind === "segment") this.line(this.find("range", item.range.span.start, -2), 1);
    if (item.kind === "bundle") {
      this.line(this.find("empty", item.op.span.end), 1);
      this.line(this.find("limit", item.empty.span.end), 1);
    }
    if ("variables" in item) for (const each of item.variables) this.begin(each, 1);
    if ("properties" in item) for (const each of item.properties) this.begin(each, 1);
    if ("rows" in item) for (const each of item.rows) this.begin(each, 1);
    if ("transitions" in item) for (const each of item.transitions) this.begin(each, 1);
    if ("attributes" in item) {
      for (const attribute of item.attributes) {
        const [name, { value }] = [this.begin(attribute, 1), attribute];
        if (value.kind !== "block") continue;
        this.block(value, 1);
        if (isShortBlock(value)) this.fold(name, value);
      }
    }
    if ("body" in item) {
      if ("variables" in item && item.variables.length > 0) this.begin(item.body, 0);
      else if (item.body.statements.length === 0) this.fold(first, item);
      else if (item.kind === "pattern" && isSimple(item.body.statements)) this.fold(first, item);
      this.block(item.body, 0);
    }
    if ("transitions" in item || item.kind === "area" || item.kind === "fragment") {
      this.line(this.find("}", item.span.end, -1), 0, true);
      const short =
        "transitions" in item
          ? item.transitions.length === 0
          : item.properties.length <= MOST_FOLDED;
      if (short) this.fold(first, item);
    }
  }

  private block({ statements, span }: Block, depth: number): void {
    this.statements(statements, depth + 1);
    this.line(this.find("}", span.end, -1), depth, true);
  }

  private statements(statements: readonly Statement[], depth: number): void {
    for (const statement of statements) {
      const isLabel = statement.kind === "label" && !statement.global;
      this.begin(statement, isLabel ? depth - 1 : depth, isLabel);
      if (statement.kind === "if") this.ifStatement(statement, depth);
      if (statement.kind !== "for") continue;
      this.statements(statement.body, depth + 1);
      this.line(this.find("endfor", statement.span.end, -2), depth, true);
    }
  }

  private ifStatement(statement: Statement & { kind: "if" }, depth: number): void {
    const { branches, otherwise, span } = statement;
    const tabular = isTable(branches);
    const arm = (first: Atom | undefined, body: readonly Statement[]): void => {
      this.statements(body, depth + 1);
      if (tabular && isSimple(body)) this.fold(first, body[0]);
    };
    this.give("branch", "if", span.start);
    for (const branch of branches) arm(this.begin(branch, depth), branch.then);
    if (otherwise) {
      const word = this.find("else", branches[branches.length - 1].span.end);
      this.line(word, depth);
      arm(word, otherwise);
    } else if (isShortIf(statement)) {
      this.fold(this.find("if", span.start), statement);
    }
    this.line(this.find("endif", span.end, -2), depth, true);
  }
}

export function atomsOf(survey: Survey): Atom[] {
  const atoms = splitAtoms(survey);
  const isTemplate = survey.source.dialect === "template";
  for (const reading of survey.readings) new Marker(atoms, reading).markAll(isTemplate);
  return atoms;
}
