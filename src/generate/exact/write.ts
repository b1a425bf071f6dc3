// Writes the one case of a solved template, and holds the solution against the model as it runs.
import type { Node } from "../../coverage/actions/values.js";
import { conflictOf, type Dependency } from "../../coverage/conflicts.js";
import { outline } from "../../coverage/situations.js";
import { hex } from "../../ir/evaluate.js";
import type { Expr } from "../../ir/expr.js";
import type { Random } from "../../ir/random.js";
import { variablesOf } from "../../ir/terms.js";
import type { Instance } from "../../machine/model.js";
import { Builder, type Observed } from "../adapt/builder.js";
import { CaseWriter, type Case } from "../adapt/case.js";
import { claimOf, conflictsSeen, labelOf, verify } from "../adapt/claims.js";
import { armHandlers, writeHandlers, type Trap } from "../adapt/stimulus.js";
import { placeEntry } from "../adapt/tables.js";
import type { Planner } from "../prepare/planner.js";
import type { Program } from "../program.js";
import { installState, stateOf } from "../state-transfer.js";
import { STATE_LABEL, type BufferState } from "../state.js";
import type { Flow } from "./dataflow.js";
import type { Found } from "./decide.js";
import type { Setting } from "./problem.js";
import type { Allocation } from "./registers.js";

export interface Solved extends Found {
  readonly test: Case;
  /** The state that the program counts on; where it lacks a part, the prologue's own stands. */
  readonly start?: Pick<BufferState, "caches"> & Partial<BufferState>;
}

export class SolutionWriter {
  private readonly builder: Builder;
  private readonly spare: Instance;

  constructor(
    private readonly setting: Setting,
    private readonly allocation: Allocation,
    private readonly solved: Solved,
    startsCold: boolean,
  ) {
    this.builder = new Builder(setting.subject, startsCold);
    this.spare = this.builder.register(allocation.spare);
  }

  write(
    planner: Planner,
    random: Random,
  ): { program: Program; state?: BufferState; preparation: number } {
    const { builder, setting, allocation } = this;
    const { listing, patterns } = builder;
    const { test, start } = this.solved;
    const { id, data } = test;
    listing.comment(`Case ${id}`, true);
    patterns.call("begin_case", [BigInt(builder.status)]);
    const others = setting.subject.target.code.registers.numbers;
    const tables = start?.tables ? [] : data.tables;
    const writer = new CaseWriter(
      setting.subject,
      builder,
      { ...test, data: { ...data, tables } },
      others,
      random,
    );
    if (start?.tables) this.placeTables(start.tables);
    const accessesBefore = builder.accesses;
    writer.prepare(planner);
    const state = start && this.enterState(start);
    const preparation = state
      ? this.solved.problem.loads.length
      : builder.accesses - accessesBefore;

    listing.comment("Set up the registers");
    const settable = [...allocation.numbers].filter(
      ([, number]) => !allocation.wired.includes(number),
    );
    for (const [name, number] of settable) {
      const value = this.solved.valueOf(setting.dataflow.before[0].get(name)!);
      listing.comment(`${name} = ${hex(value)}`);
      patterns.call("constant", [builder.register(number), value]);
    }
    const observed = this.perform();
    patterns.call("leave");
    builder.concerned = null;
    for (const [name, number] of settable)
      builder.check(builder.register(number), `register ${name}`);
    writer.checkMemory();
    builder.catchUp();

    const dependencies = this.dependenciesOf(observed);
    const certain = observed.map((records) =>
      records.map((r) => ({ ...r, certain: r.certain || !!state })),
    );
    verify(setting.subject, { ...test, template: { ...test.template, dependencies } }, certain);
    const accesses = data.accesses.map((access, i) => claimOf(id, access, i));
    builder.cases.push({
      id,
      status: builder.status,
      accesses,
      dependencies,
      checks: builder.checks,
    });
    return { program: builder.finish(), state, preparation };
  }

  get overflows(): boolean {
    return this.builder.overflows;
  }

  private placeTables(tables: BufferState["tables"]): void {
    for (const buffer of this.setting.subject.roles.tables) {
      for (const [place, entry] of tables.get(buffer.name) ?? [])
        placeEntry(this.builder, buffer, place, entry);
    }
  }

  private enterState(start: NonNullable<Solved["start"]>): BufferState {
    const { builder } = this;
    const { target, roles } = this.setting.subject;
    builder.catchUp();
    const state = { ...stateOf(builder.machine, target, roles), ...start };
    builder.listing.comment(
      "From here on, the buffers are taken to hold the state in state.json",
      true,
    );
    builder.listing.place(builder.listing.global(STATE_LABEL));
    installState(builder.machine, target, state, roles);
    for (const load of this.solved.problem.loads) {
      const pa = this.solved.valueOf(load);
      builder.listing.comment(`Prepare the caches: load the line of ${hex(pa)}`);
      builder.patterns.call("load", [
        this.spare,
        pa - (pa % BigInt(this.setting.subject.wordBytes)),
        1n,
      ]);
    }
    return state;
  }

  private exceptionOf({ branches, access }: Flow): string | undefined {
    const { valueOf, test } = this.solved;
    if (access) return test.data.accesses[access.position].situation.exception;
    return branches.find(({ taken }) => valueOf(taken))!.exception;
  }

  private instanceOf({ rule, args }: Node): Instance {
    const { valueOf } = this.solved;
    return {
      rule,
      args: args.map((arg) => (arg.kind === "node" ? this.instanceOf(arg) : valueOf(arg as Expr))),
    };
  }

  /** The template's instructions, adjacent, then the handlers of those that trap. */
  private perform(): Observed[][] {
    const { builder, spare } = this;
    const { listing, patterns } = builder;
    const { flows } = this.setting.dataflow;
    const { id, data } = this.solved.test;
    const handlers = armHandlers(
      builder,
      flows.filter((flow) => this.exceptionOf(flow)).length,
      spare,
    );
    patterns.call("enter", [], data.externs);
    const observed: Observed[][] = [];
    const traps: Trap[] = [];
    const pending = new Map<bigint, Flow>();
    for (const flow of flows) {
      const position = flow.access?.position ?? null;
      if (position !== null) {
        const { situation, va } = data.accesses[position];
        const name = flow.line.label ?? `Access ${position}`;
        listing.comment(`${name}: at ${hex(va)}; situation ${situation.id}: ${outline(situation)}`);
        listing.place(listing.global(labelOf(id, position)));
        builder.watched.set(listing.here, (observed[position] = []));
      }
      pending.set(listing.here, flow);
      listing.instruction(this.instanceOf(flow.root));
      const exception = this.exceptionOf(flow);
      if (!exception) continue;
      const resume = listing.local("resume");
      listing.place(resume);
      traps.push({
        what: `${exception} of ${flow.line.rule}`,
        access: position,
        handler: handlers[traps.length],
        resume,
      });
    }
    builder.runner.stepper = () => this.step(pending.get(builder.machine.pc));
    writeHandlers(builder, traps, spare, data.externs);
    builder.catchUp();
    builder.runner.stepper = undefined;
    return observed;
  }

  /** Before each of the template's instructions, the registers must be as the solution has them. */
  private step(flow: Flow | undefined): string | undefined {
    const { builder, setting, allocation } = this;
    const { valueOf, problem } = this.solved;
    if (!flow) return builder.machine.step(builder.listing);
    for (const [name, term] of setting.dataflow.before[setting.template.lines.indexOf(flow.line)]) {
      if ([...variablesOf(term)].some((unknown) => problem.looseLoads.has(unknown))) continue;
      const value = builder.machine.valueOf(builder.register(allocation.numbers.get(name)!));
      if (value === valueOf(term)) continue;
      throw new Error(
        `Before ${flow.line.rule}, ${name} is ${hex(value)}, not ${hex(valueOf(term))}.`,
      );
    }
    const exception = builder.machine.step(builder.listing);
    if (exception === this.exceptionOf(flow)) return exception;
    throw new Error(`${flow.line.rule} raised ${exception ?? "nothing"}, against the solution.`);
  }

  /** The solution says which accesses share a set or a line; the run says who evicted whom. */
  private dependenciesOf(observed: Observed[][]): Dependency[] {
    const { template, data } = this.solved.test;
    const { levels } = this.setting.subject.hierarchy;
    const holdsVictims = (name: string): boolean =>
      levels.some(({ buffer }) => buffer.inclusion === "EXCLUSIVE" && buffer.next === name);
    const dependencies = [...template.layouts]
      .filter(([{ name }]) => !holdsVictims(name))
      .flatMap(([buffer, placements]) =>
        placements.flatMap((to, j) =>
          placements.slice(0, j).map((from): Dependency => {
            const events = [from, to].map(({ access }) =>
              observed[access][0].events.filter((e) => e.buffer === buffer.name),
            );
            const known = conflictOf(from, to);
            const replaced =
              known === "TagNotReplaced" &&
              conflictsSeen(this.setting.subject, buffer, events, data.externs).includes(
                "TagReplaced",
              );
            return {
              from: from.access,
              to: to.access,
              buffer: buffer.name,
              conflict: replaced ? "TagReplaced" : known,
            };
          }),
        ),
      );
    return dependencies.sort((a, b) => a.to - b.to || a.from - b.from);
  }
}
