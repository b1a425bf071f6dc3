import { perform } from "./traffic.js";

/** The first line of a trace of one cache line at which no order is left, by trying all of them. */
export function firstIllegalLine(events): number | undefined {
  const requests = [];
  const addresses = [...new Set(events.flatMap(({ addr }) => (addr >= 0 ? [addr, addr + 1] : [])))];
  const show = ({ memory, results }) =>
    `${addresses.map((addr) => memory.get(addr) ?? 0)};${requests.map(({ id }) => results.has(id) && results.get(id))}`;
  // `results` has the operations that have taken effect and await their responses.
  let worlds = [{ memory: new Map(), results: new Map() }];
  for (const [index, event] of events.entries()) {
    if (event.event === "request") {
      requests.push(event);
      const seen = new Set(worlds.map(show));
      for (const world of worlds) {
        const left = requests.filter(({ id }) => !world.results.has(id));
        for (const request of left) {
          if (left.find(({ client }) => client === request.client) !== request) continue;
          const next = { memory: new Map(world.memory), results: new Map(world.results) };
          next.results.set(request.id, perform(next.memory, request));
          if (seen.size < seen.add(show(next)).size) worlds.push(next);
        }
      }
      continue;
    }
    requests.splice(
      requests.findIndex(({ id }) => id === event.id),
      1,
    );
    worlds = worlds.filter(
      ({ results }) => results.has(event.id) && results.get(event.id) === event.data,
    );
    if (worlds.length === 0) return index + 1;
    for (const { results } of worlds) results.delete(event.id);
    worlds = [...new Map(worlds.map((world) => [show(world), world])).values()];
  }
  return undefined;
}
