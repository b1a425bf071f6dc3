type Changes = ReadonlyMap<string, bigint | undefined>;

/** The locals that certainly hold a constant. A log of changes makes a branch cost only its own. */
export class Known {
  private readonly values = new Map<string, bigint | undefined>();
  private readonly log: [name: string, before: bigint | undefined][] = [];

  get(name: string): bigint | undefined {
    return this.values.get(name);
  }

  set(name: string, value: bigint | undefined): void {
    this.log.push([name, this.values.get(name)]);
    this.values.set(name, value);
  }

  /** What `run` would change. The changes are undone. */
  changesOf(run: () => void): Changes {
    const start = this.log.length;
    run();
    const entries = this.log.splice(start);
    const changes = new Map(entries.map(([name]) => [name, this.values.get(name)]));
    for (const [name, before] of entries.reverse()) this.values.set(name, before);
    return changes;
  }

  /** Goes on after one of these, not knowing which. */
  join(...outcomes: Changes[]): void {
    for (const name of new Set(outcomes.flatMap((changes) => [...changes.keys()]))) {
      const [first, ...others] = outcomes.map((c) => (c.has(name) ? c.get(name) : this.get(name)));
      this.set(name, others.every((other) => other === first) ? first : undefined);
    }
  }
}
