import { spawn, type ChildProcess } from "node:child_process";
import { causeOf, InputError } from "../errors.js";
import { stopProgress } from "../progress.js";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** How long output may still arrive from what a finished command left running. */
const LINGER_MS = 500;

const killers = new Set<() => void>();

function killAll(): void {
  for (const kill of killers) kill();
}

function interrupt(signal: NodeJS.Signals): void {
  killAll();
  stopProgress();
  // With no child left there is no handler either, so the signal now ends this process.
  process.kill(process.pid, signal);
}

/**
 * Starts a detached child whose process group does not outlive this process. `kill` ends the group.
 */
export function adopt<Child extends ChildProcess>(
  start: () => Child,
): { child: Child; kill(): void } {
  let child: Child | undefined;
  const kill = (): void => {
    if (!killers.delete(kill)) return;
    if (killers.size === 0) {
      process.off("exit", killAll);
      for (const signal of SIGNALS) process.off(signal, interrupt);
    }
    try {
      if (child?.pid !== undefined) process.kill(-child.pid, "SIGKILL");
    } catch {
      // The whole group has already ended.
    }
  };
  // The handlers come first: a signal just after the start would otherwise orphan the child.
  if (killers.size === 0) {
    process.on("exit", killAll);
    for (const signal of SIGNALS) process.on(signal, interrupt);
  }
  killers.add(kill);
  try {
    child = start();
    return { child, kill };
  } finally {
    if (!child) kill();
  }
}

export interface Invocation {
  readonly file: string;
  readonly args: readonly string[];
  readonly env?: Readonly<Record<string, string>>;
}

export interface Ending {
  readonly status: number | null;
  readonly signal: NodeJS.Signals | null;
  readonly timedOut: boolean;
}

const LONGEST_LINE = 4096;

/** Runs a command, passing on each line of its standard output and error; long lines in pieces. */
export function runProcess(
  { file, args, env }: Invocation,
  seconds: number,
  onLine: (line: string) => void,
): Promise<Ending> {
  return new Promise((resolve, reject) => {
    const { child, kill } = adopt(() =>
      spawn(file, args, {
        stdio: ["ignore", "pipe", "pipe"],
        detached: true,
        env: { ...process.env, ...env },
      }),
    );
    child.on("error", (error) => {
      kill();
      reject(new InputError(`Cannot start ${file}: ${causeOf(error)}.`));
    });
    if (child.pid === undefined) return;

    const streams = [child.stdout, child.stderr];
    const unfinished = streams.map(() => "");
    streams.forEach((stream, i) => {
      stream.setEncoding("utf8").on("data", (chunk: string) => {
        const lines = (unfinished[i] + chunk).split("\n");
        unfinished[i] = lines[lines.length - 1].length > LONGEST_LINE ? "" : lines.pop()!;
        for (const line of lines) onLine(line);
      });
    });

    let timedOut = false;
    let timer = setTimeout(() => {
      timedOut = true;
      kill();
    }, 1000 * seconds);
    child.on("exit", () => {
      clearTimeout(timer);
      timer = setTimeout(() => streams.forEach((stream) => stream.destroy()), LINGER_MS);
    });
    child.on("close", (status, signal) => {
      clearTimeout(timer);
      kill();
      for (const line of unfinished) onLine(line);
      resolve({ status, signal, timedOut });
    });
  });
}
