import { extname } from "node:path";
import type { Roots } from "../../semantics/analyze.js";
import { parse, parseTemplate, virtualHost } from "../../syntax/parse.js";
import type { FileLanguage } from "./project.js";

/** What a root file is: a part of a target, or a whole by itself. */
export type Role = keyof Roots | "protocol" | "template" | "map";

const ROLES: ReadonlyMap<string, Role> = new Map([
  ["nml", "nml"],
  ["mmu", "mmu"],
  ["pat", "code"],
  ["plat", "platform"],
  ["protocol", "protocol"],
  ["tpl", "template"],
  ["map", "map"],
]);

export const roleOf = (file: string): Role | undefined =>
  ROLES.get(extname(file).slice(1).toLowerCase());

/** A client's name for a language ends in its extension or its name, as `wayset-pattern` does. */
export function roleNamed(languageId = ""): Role | undefined {
  const word = /[a-z]*$/.exec(languageId.toLowerCase())![0];
  if (word === "pattern") return "code";
  return ROLES.get(word) ?? [...ROLES.values()].find((role) => role === word);
}

export const languageOf = (role: Role): FileLanguage =>
  role === "code" || role === "platform" ? "pattern" : role;

/** The language in which a text goes furthest without a syntax error. */
export function guessLanguage(text: string): FileLanguage {
  const host = virtualHost({ text });
  const languages = [...new Set([...ROLES.values()].map(languageOf))];
  const reach = languages.map((language) => {
    const parsed =
      language === "template" ? parseTemplate("text", host) : parse(language, "text", host);
    return parsed.diagnostics.find(({ code }) => code === "syntax")?.span.start ?? Infinity;
  });
  return languages[reach.indexOf(Math.max(...reach))];
}
