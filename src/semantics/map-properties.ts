// Reads the properties of an area or a fragment. What is in error is reported, and reads as absent.
import type { Span } from "../ir/span.js";
import type { Range } from "../ir/target.js";
import type { Name } from "../syntax/ast.js";
import type { Diagnostic } from "../syntax/diagnostic.js";
import type * as ast from "../syntax/map-ast.js";
import { distinct, type Context } from "./context.js";
import { errors } from "./errors.js";
import { checkCondition, checkConstant } from "./expression.js";
import { mapErrors } from "./map-errors.js";
import type { Kind } from "./recorder.js";
import { checkRange } from "./routines.js";

const SHARED = ["at", "size", "within", "offset", "when"];
const USAGE = ["ops", "sizes", "attributes", "ratio", "priority"];
const NAMES = {
  fragment: [...SHARED, ...USAGE, "owner"],
  area: [...SHARED, ...USAGE, "owners", "pieces", "buffer", "lines", "set"],
};

export class Properties {
  /** Whether all that has been read so far is free of errors. */
  sound: boolean;
  private readonly given = new Map<string, ast.MapProperty>();

  constructor(
    private readonly declaration: ast.MemoryDeclaration,
    private readonly cx: Context,
  ) {
    const { kind, properties } = declaration;
    const readable = properties.filter((property) => property.kind === "property");
    const owner = kind === "area" ? "an area" : "a fragment";
    for (const property of distinct(readable, cx)) {
      const { text, span } = property.name;
      const lookup = { name: text, among: NAMES[kind], owner, noun: "property" };
      if (NAMES[kind].includes(text)) this.given.set(text, property);
      else cx.report.add(errors.unknownMember(span, lookup));
    }
    this.sound = this.given.size === properties.length;
  }

  has(name: string): boolean {
    return this.given.has(name);
  }

  /** That of the first of these properties that is given, or else of the declaration's head. */
  spanOf(...names: string[]): Span {
    const [property] = names.flatMap((name) => this.given.get(name) ?? []);
    return property?.span ?? this.declaration.name?.span ?? this.declaration.keyword;
  }

  fail(diagnostic: Diagnostic): undefined {
    this.sound = false;
    return this.cx.report.fail(diagnostic);
  }

  /** Reports those of the properties that are given. */
  forbid(names: readonly string[], where: string): void {
    for (const { name } of names.flatMap((name) => this.given.get(name) ?? []))
      this.fail(errors.misplaced(name.span, { what: `'${name.text}'`, where }));
  }

  private checked<T>(value: T | undefined): T | undefined {
    if (value === undefined) this.sound = false;
    return value;
  }

  private items(
    name: string,
    form: string,
    fits: (item: ast.MapItem, index: number) => boolean,
  ): readonly ast.MapItem[] {
    const items = this.given.get(name)?.items ?? [];
    const misfit = items.find((item, index) => !fits(item, index));
    if (misfit?.value.kind === "error") this.sound = false;
    else if (misfit) this.fail(mapErrors.form(misfit.span, { name, form }));
    return misfit ? [] : items;
  }

  integer(name: string, least: bigint, most?: bigint): bigint | undefined {
    const [item] = this.items(name, "one number", ({ second }, i) => i === 0 && !second);
    return item && this.checked(checkConstant(item.value, `'${name}'`, this.cx, least, most));
  }

  condition(name: string): boolean | undefined {
    const [item] = this.items(name, "a condition", ({ second }, i) => i === 0 && !second);
    const test = item && this.checked(checkCondition(item.value, this.cx));
    if (!test) return undefined;
    if (test.kind === "const") return test.value !== 0n;
    return this.fail(errors.notConstant(item.span, `'${name}'`));
  }

  ratio(name: string, most: bigint): [bigint, bigint] | undefined {
    const form = "stores:loads, such as 1:2";
    const [item] = this.items(name, form, ({ second }, i) => i === 0 && second?.separator === ":");
    if (!item?.second) return undefined;
    const [stores, loads] = [item.value, item.second.value].map((term) =>
      this.checked(checkConstant(term, "a term of a ratio", this.cx, 0n, most)),
    );
    return stores === undefined || loads === undefined ? undefined : [stores, loads];
  }

  /** Numbers and ranges. `many` and `ranges` say whether there may be several, and any range. */
  ranges(
    name: string,
    form: string,
    { many = true, ranges = true } = {},
  ): (Range & { span: Span; lone: boolean })[] {
    const fits = ({ second }: ast.MapItem, i: number): boolean =>
      (many || i === 0) && (!second || (ranges && second.separator === ".."));
    return this.items(name, form, fits).flatMap(({ value, second, span }) => {
      const written = { from: value, to: second?.value ?? value, span };
      const range = this.checked(checkRange(written, 2n ** 64n - 1n, this.cx));
      return range ? { ...range, span, lone: !second } : [];
    });
  }

  names(name: string, many = true): Name[] {
    const fits = ({ value, second }: ast.MapItem, i: number): boolean =>
      (many || i === 0) && value.kind === "name" && !second;
    return this.items(name, many ? "names" : "one name", fits).flatMap(({ value, span }) =>
      value.kind === "name" ? { text: value.name, span } : [],
    );
  }

  /** What a name stands for among `choices`. */
  choose<T>(
    { text, span }: Name,
    noun: string,
    choices: ReadonlyMap<string, T>,
    kind?: Kind,
  ): T | undefined {
    if (kind) this.cx.report.recorder?.refer({ text, span }, kind);
    const among = [...choices.keys()];
    return choices.get(text) ?? this.fail(mapErrors.unknown(span, { name: text, noun, among }));
  }
}
