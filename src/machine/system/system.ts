// Joins cores that generated code made one by one, so that one core alone pays nothing for this.
import type { Isa } from "../../ir/isa.js";
import type { Mmu } from "../../ir/mmu.js";
import { SpecificationError } from "../../ir/span.js";
import type { Compiled } from "../compiled.js";
import { MOST_CORES } from "../model.js";
import type { LineState, Machine, System, SystemObserver, SystemOptions } from "../model.js";
import type { Cache } from "../runtime/cache.js";
import type { Core } from "../runtime/core.js";
import { withNumeric } from "../runtime/level.js";
import { payloadWidthOf } from "../source/line.js";
import { bufferField } from "../source/storage.js";
import { CoherentCache, type Bus } from "./coherent-cache.js";
import { Faults } from "./faults.js";
import { Reservation } from "./reservations.js";
import { sharingOf } from "./sharing.js";

interface Specification {
  readonly isa: Isa;
  readonly mmu: Mmu | undefined;
  readonly compiled: Compiled;
}

/** Physical memory has what is used here of a cache. */
const levelOf = (core: Core, name: string): Cache => core.buffers.get(name) as Cache;

function install(core: Core, name: string, level: object): void {
  Object.assign(core, { [bufferField(name)]: level });
}

export class CoreSystem implements System {
  readonly cores: readonly Machine[];
  observer: SystemObserver = {};
  private readonly parts: readonly Core[];
  private readonly buses: readonly Bus[];
  private readonly injector: Faults;

  constructor(
    { isa, mmu, compiled }: Specification,
    count: number,
    options: SystemOptions,
    start: (core: Core, number: number, reservation?: Reservation) => Machine,
  ) {
    if (!Number.isInteger(count) || count < 1 || count > MOST_CORES) {
      throw new RangeError(`A system has from 1 to ${MOST_CORES} cores, not ${count}.`);
    }
    const { coherent, shared } = sharingOf(isa, mmu, count);
    if (options.fault && coherent.length === 0) {
      const message = "No cache has a coherence policy, such as MESI, so there is none to break.";
      throw new SpecificationError(message, mmu?.span);
    }
    const faults = (this.injector = new Faults(options));
    this.buses = coherent.map((buffer) => ({ buffer, caches: [], faults, system: this }));
    const common = new compiled.SharedState();
    this.parts = Array.from({ length: count }, () => new compiled.CoreState(common));

    const data = [...coherent, ...shared];
    const lineBytes = BigInt(Math.ceil(Math.max(8, ...data.map(payloadWidthOf)) / 8));
    const reservations: Reservation[] = [];
    this.cores = this.parts.map((core, number) => {
      core.takePlace(number, count);
      for (const { name } of shared) levelOf(core, name).share(levelOf(this.parts[0], name));
      for (const bus of this.buses) {
        const { name } = bus.buffer;
        install(core, name, new CoherentCache(core, levelOf(core, name), bus));
      }
      if (!compiled.readReservation) return start(core, number);
      const reservation = new Reservation(compiled, core, lineBytes, reservations);
      for (const { name } of data) install(core, name, reservation.tap(core.buffers.get(name)!));
      return start(core, number, reservation);
    });
  }

  get stores(): number {
    return this.parts.reduce((sum, core) => sum + core.stores, 0);
  }

  get faults(): number {
    return this.injector.struck;
  }

  states(name: string, address: bigint): LineState[] {
    const bus = this.buses.find(({ buffer }) => buffer.name === name);
    if (!bus) throw new SpecificationError(`The MMU has no coherent cache ${name}.`);
    const type = bus.buffer.address;
    return bus.caches.map((cache) => cache.stateAt(withNumeric(type, type.initial, address)));
  }
}
