// The trees of nML and of the MMU, pattern, protocol and map languages. They hold what was written
// and resolve nothing: whether a name is a type, a buffer or a cast is for the checker to say.
// A node of kind "error" stands for text whose fault has already been reported.
import type { Span } from "../ir/span.js";
import type { MapDeclaration } from "./map-ast.js";
import type { ProtocolDeclaration } from "./protocol-ast.js";

export type Language = "nml" | "mmu" | "pattern" | "protocol" | "map";

export interface Node {
  readonly span: Span;
}

export interface Name extends Node {
  readonly text: string;
}

// Expressions

export type UnaryOperator = "+" | "-" | "~" | "!";

// prettier-ignore
export type BinaryOperator =
  | "||" | "&&" | "|" | "^" | "&" | "==" | "!=" | "<" | "<=" | ">" | ">="
  | "<<" | ">>" | "<<<" | ">>>" | "+" | "-" | "*" | "/" | "%" | "**";

export type Expr = Node &
  (
    | { readonly kind: "number"; readonly value: bigint }
    /** Without its quotes, and with `\n`, `\r`, `\t` and `\\` decoded. */
    | { readonly kind: "string"; readonly value: string }
    | { readonly kind: "name"; readonly name: string }
    | { readonly kind: "paren"; readonly of: Expr }
    | { readonly kind: "unary"; readonly operator: UnaryOperator; readonly of: Expr }
    | {
        readonly kind: "binary";
        readonly operator: BinaryOperator;
        readonly left: Expr;
        readonly right: Expr;
      }
    /** `a::b::c`: two or more parts, highest first. */
    | { readonly kind: "concat"; readonly parts: readonly Expr[] }
    /** `{count}of` */
    | { readonly kind: "repeat"; readonly count: Expr; readonly of: Expr }
    /** `of<from..to>` in the order written, or the one bit `of<from>`. */
    | { readonly kind: "field"; readonly of: Expr; readonly from: Expr; readonly to?: Expr }
    /** `of[index]` or `of[index, count]` */
    | { readonly kind: "index"; readonly of: Expr; readonly index: Expr; readonly count?: Expr }
    /** `of[from..to]`, which has a meaning only as an alias. */
    | { readonly kind: "elements"; readonly of: Expr; readonly from: Expr; readonly to: Expr }
    /** `s.a`, `x.syntax`, `B(x).hit`, `B.entry` */
    | { readonly kind: "member"; readonly of: Expr; readonly name: Name }
    /** Casts, `format`, `exception` and the other built-ins, instances, buffers, functions. */
    | { readonly kind: "call"; readonly callee: Name; readonly args: readonly Expr[] }
    /** `branches` holds the `if` and each `elif`. */
    | { readonly kind: "if"; readonly branches: readonly Branch<Expr>[]; readonly otherwise: Expr }
    | { readonly kind: "error" }
  );

export type ExprOf<K extends Expr["kind"]> = Extract<Expr, { kind: K }>;

export interface Branch<Body> extends Node {
  readonly test: Expr;
  readonly then: Body;
}

/**
 * Types are written as expressions. In nML: a name, or a call of `card`, `int`, `float` or
 * `type_of`. In the MMU language: a width, a name, or the member `B.entry`. In patterns also the
 * name `label`.
 */
export type TypeExpr = Expr;

/** `from..to` or `(from, to)`; both ends are included. */
export interface Range extends Node {
  readonly from: Expr;
  readonly to: Expr;
}

// Statements

export type Statement = Node &
  (
    | { readonly kind: "assign"; readonly to: Expr; readonly value: Expr }
    /** A name, member or call on its own: `unpredicted;`, `x.action;`, `exception("E");`. */
    | { readonly kind: "do"; readonly expr: ExprOf<"name" | "member" | "call"> }
    | {
        readonly kind: "if";
        readonly branches: readonly Branch<readonly Statement[]>[];
        readonly otherwise?: readonly Statement[];
      }
    /** Only in the MMU language. */
    | { readonly kind: "return"; readonly value?: Expr }
    /** This and the next two occur only in patterns. */
    | { readonly kind: "let"; readonly name: Name; readonly value: Expr }
    | {
        readonly kind: "for";
        readonly name: Name;
        readonly from: Expr;
        readonly to: Expr;
        readonly body: readonly Statement[];
      }
    | { readonly kind: "label"; readonly name: Name; readonly global: boolean }
    | { readonly kind: "error" }
  );

export type StatementOf<K extends Statement["kind"]> = Extract<Statement, { kind: K }>;

export interface Block extends Node {
  readonly kind: "block";
  readonly statements: readonly Statement[];
}

// Parts of declarations

/** `name = { … }` or `name = expression`. The parser takes any name, any number of times. */
export interface Attribute extends Node {
  readonly name: Name;
  readonly value: Block | Expr;
}

/** `name: type`: a parameter, a result, a local variable or a field. */
export interface Parameter extends Node {
  readonly name: Name;
  readonly type: TypeExpr;
}

export interface Field extends Parameter {
  /** Only in the MMU language. */
  readonly initial?: Expr;
}

interface Named<Kind extends string> extends Node {
  readonly kind: Kind;
  readonly name: Name;
}

/** `assert(test, "message")` outside any block, where the test must be a constant. */
export interface AssertDeclaration extends Node {
  readonly kind: "assert";
  readonly name?: undefined;
  readonly test: Expr;
  readonly message?: Expr;
}

export interface LetDeclaration extends Named<"let"> {
  readonly value: Expr;
}

export interface TypeDeclaration extends Named<"type"> {
  readonly type: TypeExpr;
}

export interface StructDeclaration extends Named<"struct"> {
  readonly fields: readonly Field[];
}

/** A declaration that could not be read. Uses of its name should raise no further error. */
export interface BrokenDeclaration extends Node {
  readonly kind: "error";
  readonly name?: Name;
}

// nML

export interface StorageDeclaration extends Named<"storage"> {
  readonly storage: "reg" | "mem" | "var";
  readonly shared: boolean;
  readonly count?: Expr;
  readonly type: TypeExpr;
  readonly alias?: Expr;
}

export interface ModeDeclaration extends Named<"mode"> {
  readonly label: boolean;
  readonly parameters: readonly Parameter[];
  readonly value?: Expr;
  readonly attributes: readonly Attribute[];
}

export type OpModifier = "pseudo" | "internal";

export interface OpDeclaration extends Named<"op"> {
  readonly modifier?: OpModifier;
  readonly parameters: readonly Parameter[];
  /** Consecutive heads that share attributes hold the same array. */
  readonly attributes: readonly Attribute[];
}

/** `mode g = A | B` or `op g = p | q`. `@rev` may leave it without alternatives. */
export interface OrRuleDeclaration extends Named<"or"> {
  readonly of: "mode" | "op";
  readonly modifier?: OpModifier | "label";
  readonly alternatives: readonly Name[];
}

export type NmlDeclaration =
  | LetDeclaration
  | AssertDeclaration
  | TypeDeclaration
  | StructDeclaration
  | StorageDeclaration
  | ModeDeclaration
  | OpDeclaration
  | OrRuleDeclaration
  | BrokenDeclaration;

// The MMU language

export interface ExternDeclaration extends Named<"extern"> {
  /** An nML expression. */
  readonly value: Expr;
}

/** Has either `fields` or, for `address A(S)` and `address VA(64)`, `type`. */
export interface AddressDeclaration extends Named<"address"> {
  readonly fields?: readonly Field[];
  readonly type?: TypeExpr;
  /** The suffix `: c.v`; empty if there is none. */
  readonly valuePath: readonly Name[];
}

export interface SegmentDeclaration extends Named<"segment"> {
  readonly parameter: Parameter;
  readonly result?: Parameter;
  readonly range: Range;
  readonly variables: readonly Parameter[];
  readonly attributes: readonly Attribute[];
}

export type BufferProperty = Node &
  (
    | { readonly kind: "entry"; readonly fields: readonly Field[] }
    | {
        readonly kind: "ways" | "sets" | "index" | "match" | "tag" | "policy" | "next";
        readonly value: Expr;
      }
    /** It may have been any property, so none should be reported missing. */
    | { readonly kind: "error" }
  );

export interface BufferDeclaration extends Named<"buffer"> {
  readonly modifier?: "register" | "memory";
  readonly parameter: Parameter;
  readonly viewOf?: Name;
  /** In the order written; the parser does not mind missing or repeated ones. */
  readonly properties: readonly BufferProperty[];
}

/** `hit(position) = (…)`, or without a position `miss = (…)`. */
export interface PolicyRow extends Node {
  readonly position?: Expr;
  readonly entries: readonly Expr[];
}

export interface PolicyDeclaration extends Named<"policy"> {
  /** In the order written; the parser does not mind missing or repeated ones. */
  readonly rows: readonly PolicyRow[];
}

export interface FunctionDeclaration extends Named<"function"> {
  readonly parameters: readonly Parameter[];
  readonly result?: TypeExpr;
  readonly variables: readonly Parameter[];
  readonly body: Block;
}

export interface MmuOpDeclaration extends Named<"op"> {
  readonly parameter?: Parameter;
  readonly variables: readonly Parameter[];
  readonly attributes: readonly Attribute[];
}

export interface MmuUnitDeclaration extends Named<"mmu"> {
  readonly parameter: Parameter;
  /** The size of the access in bytes. */
  readonly size?: Parameter;
  readonly result?: Parameter;
  readonly variables: readonly Parameter[];
  readonly attributes: readonly Attribute[];
}

export type MmuDeclaration =
  | LetDeclaration
  | AssertDeclaration
  | StructDeclaration
  | ExternDeclaration
  | AddressDeclaration
  | SegmentDeclaration
  | BufferDeclaration
  | PolicyDeclaration
  | FunctionDeclaration
  | MmuOpDeclaration
  | MmuUnitDeclaration
  | BrokenDeclaration;

// The pattern language

/** `registers = REG(2..15, 24)`. For a lone number, `from` and `to` are the same node. */
export interface RegistersDeclaration extends Node {
  readonly kind: "registers";
  readonly mode: Name;
  readonly ranges: readonly Range[];
}

/** `access read(1) = lb | lbu` */
export interface AccessDeclaration extends Node {
  readonly kind: "access";
  readonly direction: "read" | "write";
  readonly size: Expr;
  readonly ops: readonly Name[];
}

/** `attribute device = 2 noncoherent in uncached` */
export interface AttributeDeclaration extends Named<"attribute"> {
  readonly value: Expr;
  readonly coherent: boolean;
  /** Where it says `in uncached`, if it does. */
  readonly tied?: Span;
}

/** `bundle = wide empty = nop limit = admit` */
export interface BundleDeclaration extends Node {
  readonly kind: "bundle";
  readonly op: Name;
  readonly empty: Name;
  readonly limit?: Name;
}

/** `directive ".set noreorder"` */
export interface DirectiveDeclaration extends Node {
  readonly kind: "directive";
  readonly text: string;
}

/** `ram = (from, to)` or `uncached = (from, to)` */
export interface RegionDeclaration extends Range {
  readonly kind: "ram" | "uncached" | "unmapped";
}

export interface CodePatternDeclaration extends Named<"pattern"> {
  readonly parameters: readonly Parameter[];
  readonly body: Block;
}

export type PatternDeclaration =
  | LetDeclaration
  | AssertDeclaration
  | TypeDeclaration
  | RegistersDeclaration
  | AccessDeclaration
  | AttributeDeclaration
  | BundleDeclaration
  | DirectiveDeclaration
  | RegionDeclaration
  | CodePatternDeclaration
  | BrokenDeclaration;

// Whole files

export interface Declarations {
  readonly nml: NmlDeclaration;
  readonly mmu: MmuDeclaration;
  readonly pattern: PatternDeclaration;
  readonly protocol: ProtocolDeclaration;
  readonly map: MapDeclaration;
}

export interface Comment extends Node {
  readonly kind: "line" | "block";
}

/** A directive with its arguments, or with kind "macro" a use of `#NAME`. */
export interface Directive extends Node {
  readonly kind: "include" | "define" | "undef" | "ifdef" | "ifndef" | "else" | "endif" | "macro";
  /** The macro's name, or the file that was included. */
  readonly subject?: string;
}

/** `@rev(name)`; `span` covers the item that it marks too. */
export interface RevisionMark extends Node {
  readonly name: Name;
  readonly active: boolean;
}

/** A file with all that it includes. Items under an inactive `@rev` are left out. */
export interface Tree<L extends Language = Language> {
  readonly language: L;
  readonly file: string;
  readonly declarations: readonly Declarations[L][];
  readonly comments: readonly Comment[];
  readonly directives: readonly Directive[];
  readonly revisionMarks: readonly RevisionMark[];
}
