import type { Isa } from "../ir/isa.js";
import type { Mmu } from "../ir/mmu.js";
import type { Model } from "./model.js";

export declare function compileModel(isa: Isa, mmu?: Mmu): Model;
