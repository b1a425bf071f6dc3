import { createRequire } from "node:module";
import type * as Bars from "cli-progress";

/** Work that ends sooner than this shows no bar. */
const QUIET_MS = 400;
const REDRAW_MS = 100;

const showing = new Set<ProgressBar>();

/** Erases every bar, as before an error is printed. */
export function stopProgress(): void {
  for (const bar of showing) bar.stop();
}

/** A bar on a terminal. It draws within `update`, so a loop need not yield; `update` is cheap. */
export class ProgressBar {
  private bar: Bars.SingleBar | undefined;
  private nextDraw: number;

  constructor(
    private readonly title: string,
    private readonly stream: NodeJS.WriteStream = process.stderr,
    private readonly clock: () => number = () => performance.now(),
  ) {
    this.nextDraw = clock() + QUIET_MS;
  }

  /** `done` runs from 0 to 1. */
  update(done: number, detail = ""): void {
    if (!this.stream.isTTY) return;
    const now = this.clock();
    if (now < this.nextDraw) return;
    this.nextDraw = now + REDRAW_MS;
    const value = Math.min(Math.max(done, 0), 1) || 0;
    if (this.bar === undefined) {
      // Most runs draw no bar, and need not load the library.
      const { SingleBar } = createRequire(import.meta.url)("cli-progress") as typeof Bars;
      this.bar = new SingleBar({
        stream: this.stream,
        format: `${this.title} {bar} {percentage}%  {detail}`,
        barCompleteChar: "█",
        barIncompleteChar: "░",
        barsize: 24,
        clearOnComplete: true,
        // Leaves the terminal's modes alone, so that an interrupt has nothing to restore.
        linewrap: true,
        gracefulExit: false,
      });
      showing.add(this);
      this.bar.start(1, value, { detail });
    } else {
      this.bar.update(value, { detail });
      this.bar.render();
    }
  }

  /** Erases the bar. A later `update` draws it again. */
  stop(): void {
    this.bar?.stop();
    this.bar = undefined;
    showing.delete(this);
  }
}
