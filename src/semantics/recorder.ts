// What each name was found to mean, kept for an editor. A check without a recorder keeps nothing.
import type { Span } from "../ir/span.js";
import type * as ast from "../syntax/ast.js";
import type { Diagnostic } from "../syntax/diagnostic.js";
import type { Context, Scope } from "./context.js";
import { check } from "./expression.js";
import { candidatesOf } from "./lookups.js";
import type { Signature, Type, Value } from "./values.js";

// prettier-ignore
export type Kind =
  | "let" | "type" | "struct" | "address" | "field" | "reg" | "mem" | "var" | "mode" | "op"
  | "attribute" | "parameter" | "variable" | "extern" | "segment" | "buffer" | "policy" | "function"
  | "mmu" | "mmu op" | "pattern" | "label" | "access attribute" | "state" | "message" | "on" | "area"
  | "register" | "const" | "situation" | "macro" | "file" | "built-in" | "error";

export interface Definition {
  readonly name: string;
  readonly kind: Kind;
  /** Of the name where it is declared; what Wayset provides has none. */
  readonly span?: Span;
  /** The whole declaration. */
  readonly whole?: Span;
  /** The op, mode or buffer that has this attribute, parameter or field. */
  readonly owner?: string;
  readonly value?: Value;
  /** Wayset looks for this very name. */
  fixed?: boolean;
}

export interface Occurrence {
  /** For a name in a macro, the macro's use; for one that is only implied, what implies it. */
  readonly span: Span;
  readonly definition: Definition;
  readonly declares: boolean;
}

/** A name that was not found, and what could have stood there. */
export interface Miss {
  readonly span: Span;
  readonly names: readonly string[];
  readonly definitions: readonly Definition[];
  readonly code?: string;
}

export type Details = Pick<Definition, "whole" | "owner" | "value" | "fixed">;

const KINDS: Readonly<Record<string, Kind>> = { attribute: "access attribute" };

/** Of a declaration at the top of a file. */
export function kindOf(d: { readonly kind: string }): Kind {
  if (d.kind === "storage") return (d as ast.StorageDeclaration).storage;
  if (d.kind === "or") return (d as ast.OrRuleDeclaration).of;
  return KINDS[d.kind] ?? d.kind;
}

function alternativesOf(signature: Signature): Signature[] {
  const all = new Set([signature]);
  for (const { members = [] } of all) for (const member of members) all.add(member);
  return [...all].filter(({ members }) => !members);
}

export class Recorder {
  /** In the order checked. Text that is checked twice, as an inlined function is, counts once. */
  readonly occurrences: Occurrence[] = [];
  readonly misses: Miss[] = [];
  /** A file that several parts include has the language of the first. */
  readonly files = new Map<string, { text: string; language: ast.Language | "template" }>();

  private readonly definitions = new Map<string, Definition>();
  private readonly latest = new Map<string, Definition>();
  private readonly seen = new Map<Definition, Set<string>>();

  /** `base` has heard the target for which a template or a map is written. */
  constructor(private readonly base?: Recorder) {}

  read(tree: object | undefined, sources: ReadonlyMap<string, string>): void {
    const { language = "template" } = (tree ?? {}) as Partial<ast.Tree>;
    for (const [file, text] of sources)
      if (!this.files.has(file)) this.files.set(file, { text, language });
  }

  declare({ text: name, span }: ast.Name, kind: Kind, details: Details = {}): Definition {
    const key = `${span.file}:${span.start} ${name}`;
    let definition = this.definitions.get(key);
    if (!definition) this.definitions.set(key, (definition = { name, kind, span, ...details }));
    this.latest.set(`${kind} ${details.owner ?? ""}.${name}`, definition);
    this.use(span, definition, true);
    return definition;
  }

  use(span: Span, definition: Definition | undefined, declares = false): void {
    if (!definition) return;
    const places = this.seen.get(definition) ?? new Set();
    const place = `${span.start} ${span.file}`;
    if (places.has(place)) return;
    this.seen.set(definition, places.add(place));
    this.occurrences.push({ span, definition, declares });
  }

  /** The last one declared. */
  find(kind: Kind, name: string, owner = ""): Definition | undefined {
    return this.latest.get(`${kind} ${owner}.${name}`) ?? this.base?.find(kind, name, owner);
  }

  /** A use of what is known by its kind, and not through a scope. */
  refer({ text, span }: ast.Name, kind: Kind, owner?: string): void {
    this.use(span, this.find(kind, text, owner));
  }

  /** A use of `text`, which stands `offset` characters into `span`. */
  referWithin(span: Span, offset: number, text: string, kind: Kind): void {
    const start = span.start + offset;
    this.refer({ text, span: { ...span, start, end: start + text.length } }, kind);
  }

  /** Lets `find` give the definition under this owner too. */
  adopt(owner: string, definition: Definition | undefined): void {
    if (definition) this.latest.set(`${definition.kind} ${owner}.${definition.name}`, definition);
  }

  fix(definition: Definition | undefined): void {
    if (definition) definition.fixed = true;
  }

  /** Each `exception` and `mark` of one name declares the same situation. */
  situation(name: string, written: ast.Expr): void {
    const { file, start, end } = written.span;
    const quoted = written.kind === "string";
    const span = quoted ? { file, start: start + 1, end: end - 1 } : written.span;
    this.refer({ text: name, span }, "attribute", "exception");
    const known = this.find("situation", name.toLowerCase());
    if (known) return this.use(span, known, true);
    const definition = this.declare({ text: name, span }, "situation", { fixed: true });
    this.latest.set(`situation .${name.toLowerCase()}`, definition);
  }

  builtIn({ text, span }: ast.Name, value?: Value): void {
    this.use(span, this.provided(text, value));
  }

  private provided(name: string, value?: Value): Definition {
    let definition = this.definitions.get(name);
    if (!definition) this.definitions.set(name, (definition = { name, kind: "built-in", value }));
    return definition;
  }

  private inScope(name: string, scope: Scope): Definition | undefined {
    const value = scope.find(name);
    return value && (scope.definitionOf(name) ?? this.provided(name, value));
  }

  name({ text, span }: ast.Name, scope: Scope): void {
    this.use(span, this.inScope(text, scope));
  }

  unknown(span: Span, scope: Scope): void {
    const definitions = [...new Set(scope.names())].flatMap((n) => this.inScope(n, scope) ?? []);
    this.misses.push({ span, names: [], definitions });
  }

  reported(diagnostic: Diagnostic): void {
    const { span, code } = diagnostic;
    const names = candidatesOf(diagnostic);
    if (names) this.misses.push({ span, names, definitions: [], code });
  }

  /** The attribute of an or-rule is that of each alternative. */
  private meaningsOf(of: Value, name: string): Definition[] {
    const found = (definition: Definition | undefined): Definition[] =>
      definition ? [definition] : [];
    if (of.kind === "operand") {
      const { signature } = of;
      const parameter = signature.parameters.find((p) => p.name === name);
      if (parameter) return found(parameter.definition);
      if (signature.attributes.has(name)) {
        const all = alternativesOf(signature);
        const written = all.flatMap((rule) => this.find("attribute", name, rule.name) ?? []);
        return written.length > 0 ? written : [this.provided(name)];
      }
    } else if (of.kind === "access" && Object.hasOwn(of.members, name)) {
      return [of.definitions?.get(name) ?? this.provided(name)];
    } else if (of.kind === "buffer" || of.kind === "type") {
      return name === (of.kind === "type" ? "width" : "entry") ? [this.provided(name)] : [];
    }
    return found(fieldsOf(of)?.get(name)?.definition);
  }

  member(of: Value, { text, span }: ast.Name): void {
    const meanings = this.meaningsOf(of, text);
    for (const definition of meanings) this.use(span, definition);
    if (meanings.length > 0) return;
    const names = [...(fieldsOf(of)?.keys() ?? []), "entry", "width"];
    if (of.kind === "access") names.push(...Object.keys(of.members));
    if (of.kind === "operand")
      names.push(...of.signature.parameters.map((p) => p.name), ...of.signature.attributes);
    const definitions = names.flatMap((name) => this.meaningsOf(of, name).slice(0, 1));
    this.misses.push({ span, names: [], definitions, code: "member" });
  }

  /** Expressions that the checker passes over after an error; their names still mean something. */
  skipped(expressions: readonly ast.Expr[], cx: Context): void {
    cx.report.quietly(() => expressions.forEach((e) => check(e, cx)));
  }
}

function fieldsOf(of: Value): Type["members"] {
  const type = of.kind === "operand" ? of.signature.value : "type" in of ? of.type : undefined;
  return type?.kind === "poison" ? undefined : type?.members;
}
