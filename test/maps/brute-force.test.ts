// Random maps over three lines, judged byte by byte.
import assert from "node:assert/strict";
import { expect } from "chai";
import { Random } from "../../src/ir/random.js";
import { linesTurningNonCoherent, printSection } from "../../src/multicore/maps/index.js";
import { analysisOf, described, sectionOf } from "./support.js";

const [BASE, LINE, BYTES, CORES] = [0x200000, 32, 96, 4];
const upTo = (end: number) => Array.from({ length: end }, (_, i) => i);
const union = (sources, key) => [...new Set(sources.flatMap((source) => source[key]))].sort();

function randomSource(random: Random, index: number) {
  const some = (items) => random.shuffled(items).slice(random.below(items.length)).sort();
  const sizes = some([1, 2, 4, 8]);
  const isArea = random.below(3) > 0;
  const from = sizes[0] * random.below(BYTES / sizes[0]);
  const to = Math.min(BYTES, from + sizes[0] * (1 + random.below((isArea ? 48 : 24) / sizes[0])));
  const source = {
    ...{ index, isArea, from, to, sizes },
    ops: some(["load", "store"]),
    attributes: random.pick([["cached"], ["uncached"], ["cached", "uncached"]]),
    owners: isArea ? some(upTo(CORES)) : [random.below(CORES)],
    stores: 1 + random.below(2),
    priority: 1 + random.below(2),
  };
  const head = isArea
    ? `area a${index} { pieces = ${some([1, 2, 3]).map((n) => n * sizes[0])}; owners`
    : "fragment { owner";
  const text =
    `${head} = ${source.owners}; at = ${BASE + from}; size = ${to - from}; sizes = ${sizes}; ` +
    `ops = ${source.ops}; attributes = ${source.attributes}; ratio = ${2 * source.stores}:2; ` +
    `priority = ${source.priority}; }`;
  return { ...source, text };
}

/** For each byte, what decides its use: a fragment, some areas, or nothing if no access reaches it. */
function deciders(sources) {
  const over = upTo(BYTES).map((byte) => {
    const all = sources.filter(({ from, to }) => from <= byte && byte < to);
    return all.some(({ isArea }) => !isArea) ? all.filter(({ isArea }) => !isArea) : all;
  });
  const key = (byte) => over[byte].map(({ index }) => index).join();
  return over.map((here, byte) => {
    const reaches = (size) => upTo(size).every((i) => key(byte - (byte % size) + i) === key(byte));
    return here[0]?.isArea && !union(here, "sizes").some(reaches) ? [] : here;
  });
}

const kindsOf = (bytes, line) =>
  ["cached", "uncached"].filter((kind) =>
    bytes
      .slice(line * LINE, (line + 1) * LINE)
      .every((here) => here.length === 0 || union(here, "attributes").includes(kind)),
  );

/** The most cores that can own something at once, if each list of owners gives one fragment. */
function mostEmployed(choices, taken = []) {
  if (choices.length === 0) return taken.length;
  const next = choices[0].filter((core) => !taken.includes(core)).map((core) => [...taken, core]);
  return Math.max(...[taken, ...next].map((cores) => mostEmployed(choices.slice(1), cores)));
}

/** Gives each line's attribute. */
function judge(section, bytes) {
  const holders = upTo(BYTES).map((byte) =>
    section.filter(({ first, last }) => first <= BASE + byte && BASE + byte <= last),
  );
  const kinds: string[] = [];
  bytes.forEach((here, byte) => {
    assert.equal(holders[byte].length, Math.min(1, here.length), `byte ${byte}`);
    if (here.length === 0) return;
    const [{ ops, sizes, owner, priority, ratio, attributes }] = holders[byte];
    assert.deepEqual([ops, sizes], [union(here, "ops"), union(here, "sizes")]);
    assert.ok(union(here, "owners").includes(owner) && union(here, "priority").includes(priority));
    const both = here.filter((source) => source.ops.length === 2).map((s) => `${s.stores}:1`);
    const ratios = ops.length === 2 ? both : [ops[0] === "load" ? "0:1" : "1:0"];
    assert.ok((ratios.length ? ratios : ["1:1"]).includes(`${ratio.stores}:${ratio.loads}`));
    const line = Math.floor(byte / LINE);
    assert.equal(attributes.map(({ name }) => name).join(), (kinds[line] ??= attributes[0].name));
  });
  kinds.forEach((kind, line) => assert.ok(kindsOf(bytes, line).includes(kind)));
  section.forEach(({ first, last, ...rest }, i) => {
    const least = BigInt(rest.sizes[0]);
    assert.ok(first >= BASE && last < BASE + BYTES && first <= last);
    assert.ok(first % least === 0n && (last + 1n) % least === 0n);
    if (i === 0) return;
    const { first: start, last: end, ...before } = section[i - 1];
    assert.ok(start < first && end < first);
    if (end + 1n === first) assert.notDeepEqual(rest, before);
  });
  return kinds;
}

describe("memory maps against brute force", () => {
  it("refuses exactly the impossible maps, and cuts the others as they allow", () => {
    const seen = { overlap: 0, conflict: 0, sound: 0, flushes: 0 };
    for (let seed = 0; seed < 120; seed++) {
      const random = new Random(`map ${seed}`);
      const sources = upTo(1 + random.below(5)).map((index) => randomSource(random, index));
      const text = sources.map((source) => source.text).join("\n");
      const { description, diagnostics } = analysisOf(text, CORES);
      const codes = [...new Set(diagnostics.map(({ code }) => code))];
      const bytes = deciders(sources);
      const idle = union(bytes.flat(), "owners").length < CORES ? ["idle-core"] : [];
      const [verdict, expected] = bytes.some((here) => here.length > 1 && !here[0].isArea)
        ? ["overlap", ["fragment-overlap"]]
        : upTo(3).some((line) => kindsOf(bytes, line).length === 0)
          ? ["conflict", [...idle, "coherence-conflict"]]
          : ["sound", idle];
      expect(codes, text).to.have.members(expected);
      seen[verdict]++;
      if (!description) continue;

      const sections = [1, 2].map((n) => sectionOf(description, n));
      const [before, after] = sections.map((section) => judge(section, bytes));
      const turning = upTo(3).filter((n) => before[n] === "cached" && after[n] === "uncached");
      const flushed = linesTurningNonCoherent(sections[0], sections[1], LINE);
      expect(flushed, text).to.eql(turning.map((line) => BigInt(BASE + line * LINE)));
      seen.flushes += turning.length;
      if (seed % 4 > 0) continue;
      const printed = [...printSection(sections[0])].join("\n");
      assert.deepEqual(sectionOf(described(printed, CORES), seed), sections[0]);
    }
    for (const [what, times] of Object.entries(seen)) expect(times, what).to.be.above(3);
  });

  it("leaves as few cores idle as any choice of owners could", () => {
    for (let seed = 0; seed < 25; seed++) {
      const random = new Random(`owners ${seed}`);
      const choices = upTo(4).map(() => random.shuffled(upTo(CORES)).slice(2 + random.below(2)));
      const areas = choices.map((owners, i) => `area a${i} { size = 1; owners = ${owners}; }`);
      const section = sectionOf(described(areas.join("\n"), CORES), seed);
      expect(new Set(section.map(({ owner }) => owner)).size).to.equal(mostEmployed(choices));
    }
  });
});
