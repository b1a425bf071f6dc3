import type { Expr, Location, Storage } from "./expr.js";
import type { Span } from "./span.js";
import type { Statement, Text } from "./statement.js";

export type Parameter = { readonly name: string } & (
  | { readonly kind: "immediate"; readonly width: number; readonly signed: boolean }
  /** `rule` names a rule or a group. */
  | { readonly kind: "operand"; readonly rule: string }
);

/** An nML op or mode. The machine runs `init` where the language says; it is not inlined. */
export interface Rule {
  readonly name: string;
  readonly kind: "op" | "mode";
  readonly modifier?: "pseudo" | "internal" | "label";
  readonly parameters: readonly Parameter[];
  readonly value?: Expr;
  /** Present if the mode's value can be written. */
  readonly location?: Location;
  readonly syntax?: Text;
  readonly image?: Text;
  /** `action`, `init`, `decode` and custom attributes; one that is missing is empty. */
  readonly procedures: ReadonlyMap<string, readonly Statement[]>;
  readonly span: Span;
}

/** An or-rule. Its members name rules or other groups. */
export interface Group {
  readonly name: string;
  readonly kind: "op" | "mode";
  readonly members: readonly string[];
  readonly span: Span;
}

export interface Isa {
  readonly storages: ReadonlyMap<string, Storage>;
  readonly rules: ReadonlyMap<string, Rule>;
  readonly groups: ReadonlyMap<string, Group>;
  /** Storage labels such as `DELAY_SLOT`, and `PC` whether it is a label or a register's name. */
  readonly labels: ReadonlyMap<string, { readonly value: Expr; readonly location: Location }>;
}

/** The label of the flag that a load-reserved sets, and that another core's store clears. */
export const RESERVATION = "RESERVATION";

/** The predefined `var`s of floating point; they are in `storages` when a float is used. */
export const ROUNDING_MODE = "float_rounding_mode";
export const EXCEPTION_FLAGS = "float_exception_flags";
