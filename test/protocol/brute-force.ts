// Protocols as plain data, explored core by core. It shares nothing with the checker.

const CONDITIONS = {
  "": () => true,
  alone: (held) => held.length === 0,
  "!alone": (held) => held.length > 0,
  "held(S)": (held) => held.includes("S"),
  "!held(S)": (held) => !held.includes("S"),
  "held(O, M) && !S": (held) => (held.includes("O") || held.includes("M")) && !held.includes("S"),
  "!(E || O)": (held) => !held.includes("E") && !held.includes("O"),
};
const MESSAGES = ["read", "readExclusive", "upgrade"];
const STATES = ["I", "S", "E", "O", "M"];

export function moesi() {
  const rules = [
    "load I E read alone; load I S read !alone; load S S; load E E; load O O; load M M",
    "store I M readExclusive; store S M upgrade; store O M upgrade; store E M; store M M",
    "evict S I; evict E I; evict O I; evict M I; read S S; read E S; read O O; read M O",
    "readExclusive S I; readExclusive E I; readExclusive O I; readExclusive M I",
    "upgrade S I; upgrade O I",
  ]
    .flatMap((line) => line.split("; "))
    .map((rule) => {
      const [block, from, to, sends = "", when = ""] = rule.split(" ");
      return { block, from, to, sends, when };
    });
  return { rules, writable: new Set(["E", "M"]), dirty: new Set(["O", "M"]) };
}

/** One slip, of a kind that only exploring can judge. */
export function mutate(model, random) {
  const rule = random.pick(model.rules);
  const own = !MESSAGES.includes(rule.block);
  const kind = random.below(own ? 7 : 4);
  const flags = random.pick([model.writable, model.dirty]);
  const state = random.pick(STATES.slice(1));
  const when = random.pick(Object.keys(CONDITIONS));
  if (kind === 0) model.rules.splice(model.rules.indexOf(rule), 1);
  else if (kind <= 2) rule.to = random.pick(STATES);
  else if (kind === 3) flags[flags.has(state) ? "delete" : "add"](state);
  else if (kind === 4) rule.sends = random.pick(["", ...MESSAGES]);
  else if (kind === 5) rule.when = when;
  else model.rules.push({ ...rule, when });
}

/** The text, and the rule on each of its lines. */
export function print({ rules, writable, dirty }) {
  const flags = (s) => `${writable.has(s) ? " writable" : ""}${dirty.has(s) ? " dirty" : ""}`;
  const lines = STATES.map((s) => `state ${s}${s === "I" ? " absent" : flags(s)}`);
  const ruleAt = new Map();
  for (const block of ["load", "store", "evict", ...MESSAGES]) {
    lines.push(`${MESSAGES.includes(block) ? "message" : "on"} ${block} {`);
    for (const rule of rules.filter((rule) => rule.block === block)) {
      const { from, to, sends, when } = rule;
      ruleAt.set(lines.length, rule);
      lines.push(`${from} -> ${to}${sends && ` sends ${sends}`}${when && ` when ${when}`};`);
    }
    lines.push("}");
  }
  return { text: lines.join("\n"), ruleAt };
}

/** The cores' states after a step, with the rules that it used; or else its fault. */
export function step({ rules, writable, dirty }, cores, op, core) {
  const held = cores.filter((state, i) => i !== core && state !== "I");
  const matching = rules.filter(
    (rule) => rule.block === op && rule.from === cores[core] && CONDITIONS[rule.when](held),
  );
  if (matching.length === 0) return { fault: "missing-transition" };
  if (matching.length > 1) return { fault: "ambiguous-rules" };
  const [{ to, sends }] = matching;
  const stored = writable.has(to) && (dirty.has(to) || dirty.size === 0);
  if (!{ load: to !== "I", store: stored, evict: to === "I" }[op]) return { fault: "unfit-state" };
  const used = cores.map((state, i) => {
    if (i === core) return matching[0];
    if (state === "I" || !sends) return { to: state };
    return rules.find((rule) => rule.block === sends && rule.from === state);
  });
  if (used.includes(undefined)) return { fault: "missing-reaction" };
  const after = used.map((rule) => rule.to);
  const writers = after.filter((state) => writable.has(state)).length;
  const holders = after.filter((state) => state !== "I").length;
  if (writers > 1) return { fault: "two-writers", after };
  if (writers === 1 && holders > 1) return { fault: "writer-beside-reader", after };
  if (after.filter((state) => dirty.has(state)).length > 1) return { fault: "two-owners", after };
  return { after, used };
}

/** The fewest steps to each kind of fault, the rules used, and whether every state can be emptied. */
export function exhaust(model, count) {
  const empty = new Array(count).fill("I");
  const depths = new Map([[empty.join(""), 0]]);
  const sources = new Map();
  const faults = {};
  const used = new Set();
  for (const [key, depth] of depths) {
    const cores = [...key];
    for (let core = 0; core < count; core++) {
      for (const op of cores[core] === "I" ? ["load", "store"] : ["load", "store", "evict"]) {
        const result = step(model, cores, op, core);
        if (result.fault) faults[result.fault] ??= depth + 1;
        if (result.fault) continue;
        result.used.forEach((rule) => used.add(rule));
        const next = result.after.join("");
        if (!depths.has(next)) depths.set(next, depth + 1);
        if (!sources.has(next)) sources.set(next, []);
        sources.get(next).push(key);
      }
    }
  }
  const emptied = new Set([empty.join("")]);
  for (const key of emptied) sources.get(key)?.forEach((source) => emptied.add(source));
  const entered = new Set([...depths.keys()].join(""));
  return { faults, used, entered, empties: emptied.size === depths.size };
}
