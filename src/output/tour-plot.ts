// Coverage against length, for each method and for random walks.
import { bfsLength } from "../multicore/tour/bfs.js";
import { coverageCurve, randomWalk } from "../multicore/tour/curve.js";
import { canTour, tourOf } from "../multicore/tour/methods.js";
import type { Quotient } from "../multicore/tour/quotient.js";
import type { Step } from "../multicore/tour/step.js";
import type { Plot, Series } from "./plot.js";
import { plural } from "./words.js";

/** Of the `bfs` tour, which is the longest. */
export const MOST_PLOTTED_STEPS = 50_000_000;

const POINTS = 400;

export const canPlot = (quotient: Quotient): boolean => bfsLength(quotient) <= MOST_PLOTTED_STEPS;

/** The random walk is as long as the longest tour. */
export function tourPlot(quotient: Quotient, seed: number): Plot {
  const { protocol, cores } = quotient;
  const transitions = Number(quotient.transitions);
  const stride = Math.ceil(Number(bfsLength(quotient)) / POINTS);

  function seriesOf(name: string, steps: Iterable<Step>): Series {
    const curve = coverageCurve(quotient, steps, stride);
    const [length, covered] = curve[curve.length - 1];
    // Rounded down, so that only full coverage reads as 100%.
    const percent = Math.floor((1000 * covered) / transitions) / 10;
    return {
      name: `${name}: ${percent}% in ${plural(length, "step")}`,
      points: curve.map(([x, y]) => [x, (100 * y) / transitions]),
    };
  }

  const tours = (["optimal", "stream", "bfs"] as const)
    .filter((method) => canTour(quotient, method))
    .map((method) => seriesOf(method, tourOf(quotient, method)));
  const longest = Math.max(...tours.map(({ points }) => points[points.length - 1][0]));
  return {
    title: `${protocol.name}, ${plural(cores, "core")}: ${plural(transitions, "transition")}`,
    x: { label: "Steps" },
    y: { label: "Transitions covered (%)", most: 100 },
    series: [...tours, seriesOf("random walk", randomWalk(quotient, seed, longest))],
  };
}
