import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "chai";
import { ROOT } from "../support/tools.js";
import { PAGES, textOf } from "./pages.js";

const proseOf = (page: string) => textOf(page).replace(/^ *```[^]*?^ *```$/gm, "");

function anchorsOf(page: string): string[] {
  return [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

describe("the manual's links", () => {
  it("lead to files and headings that exist", () => {
    const broken = PAGES.flatMap((page) =>
      [
        ...proseOf(page)
          .replace(/`.*?`/g, "")
          .matchAll(/\]\((?!https?:)([^)#]*)(?:#(.*?))?\)/g),
      ]
        .filter(([, path, anchor]) => {
          const to = path === "" ? page : join(dirname(page), path);
          return !existsSync(join(ROOT, to)) || (anchor && !anchorsOf(to).includes(anchor));
        })
        .map(([link]) => `${page}: ${link}`),
    );
    expect(broken).to.deep.equal([]);
  });
});
