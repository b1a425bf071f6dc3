// Cuts a line off just before a name, at seeded places, and asks whether completion offers the name.
// npx tsx test/judge/completions.ts [places] [file in stdlib/…]
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { completionsAt } from "../../src/editor/features/completion.js";
import { namesOf } from "../../src/editor/features/survey.js";
import { Random } from "../../src/ir/random.js";
import { documentOf, LIBRARY, workspaceIn } from "../editor/features-support.js";

const [count = "100", ...given] = process.argv.slice(2);
const random = new Random("completions");
for (const root of given.length > 0 ? given : ["hexa/isa.nml"]) {
  const workspace = workspaceIn(LIBRARY);
  const { project } = documentOf(workspace, join(LIBRARY, root));
  const names = namesOf(project);
  const isUse = (span) => names.on(span).every(({ declares }) => !declares);
  const uses = [...project.sources].flatMap(([file, text]) =>
    names.in(file).filter(({ span, definition: { name } }) => {
      const word = /^[\w"]/.test(text[span.start - 1]) ? "" : text.slice(span.start, span.end);
      return word === name && isUse(span);
    }),
  );
  let offered = 0;
  for (let i = 0; i < Number(count); i++) {
    const { span, definition } = random.pick(uses);
    const [uri, whole] = [pathToFileURL(span.file).href, project.sources.get(span.file)];
    const [before, after] = [whole.slice(0, span.start), whole.slice(span.start)];
    workspace.update({ uri, text: before + after.replace(/.*/, ""), version: i, languageId: "" });
    const items = completionsAt(workspace.document(uri), span.start);
    if (items.some(({ label }) => label === definition.name)) offered++;
    else console.log(`not offered: ${before.split("\n").at(-1)}«${definition.name}»`);
    workspace.close(uri);
  }
  console.log(`${root}: offered at ${offered} of ${count} places`);
}
