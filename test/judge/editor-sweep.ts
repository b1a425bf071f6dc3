// Every truncation and many random edits of each sample, through the parser and the server:
// npx tsx test/judge/editor-sweep.ts [edits per sample]
import { Client } from "../editor/client.js";
import { parseAlike, randomEdits, SAMPLES, serveAll } from "../editor/damage.js";
import { SURROUNDINGS, truncations } from "../editor/damage.js";

const REQUESTS = `hover definition references completion signatureHelp documentSymbol
  semanticTokens/full foldingRange codeAction formatting`.split(/\s+/);

const edits = Number(process.argv[2] ?? 300);
const client = await Client.start(SURROUNDINGS);
const offered = REQUESTS.filter((method) =>
  Object.keys(client.capabilities).some((key) =>
    key.toLowerCase().includes(method.split("/")[0].toLowerCase()),
  ),
);
try {
  for (const sample of SAMPLES) {
    const texts = [...truncations(sample.text), ...randomEdits(sample.text, 2, edits)];
    parseAlike(sample, texts);
    await serveAll(client, sample, texts, offered);
    console.log(`${sample.name}: ${texts.length} texts, ${offered.length + 2} requests each`);
  }
} finally {
  await client.stop();
}
