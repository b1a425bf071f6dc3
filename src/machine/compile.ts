import type { Isa } from "../ir/isa.js";
import type { Mmu } from "../ir/mmu.js";
import type { Compiled } from "./compiled.js";
import { instantiate } from "./instantiate.js";
import * as runtime from "./runtime/index.js";
import { CompiledModel } from "./compiled-model.js";
import { sourceOf } from "./source/module.js";

export const compileModel = (isa: Isa, mmu?: Mmu, source = sourceOf(isa, mmu)): CompiledModel =>
  new CompiledModel(isa, instantiate<Compiled>(source, runtime), mmu);
