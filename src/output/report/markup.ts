// HTML in which every string is text unless it is marked otherwise.
import { formatCount } from "../words.js";

export class Markup {
  constructor(readonly source: string) {}
}

export type Content = Markup | string | number | false | undefined | readonly Content[];

/** Without the characters that neither HTML nor XML can hold. */
export const printable = (text: string): string =>
  text.replace(/(?!\n)[\p{Cc}\p{Cs}\p{Noncharacter_Code_Point}]/gu, " ");

function sourceOf(content: Content): string {
  if (content === false || content === undefined) return "";
  if (content instanceof Markup) return content.source;
  if (typeof content === "number") return formatCount(content);
  if (typeof content !== "string") return content.map(sourceOf).join("");
  return printable(content).replace(/[&<>"']/g, (c) => `&#${c.charCodeAt(0)};`);
}

/** A template's own line breaks and indentation are dropped. Numbers are written as counts. */
export function markup(parts: TemplateStringsArray, ...values: readonly Content[]): Markup {
  return new Markup(
    parts.map((part, i) => part.replace(/\n */g, "") + sourceOf(values[i])).join(""),
  );
}
