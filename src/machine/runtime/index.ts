// All that generated source may use.
export { policyOf } from "../policy.js";
export * from "./arithmetic.js";
export { ABSENT, AMBIGUOUS, Cache } from "./cache.js";
export { Core, raise, Raised } from "./core.js";
export { Format } from "./float-format.js";
export { FloatUnit } from "./float.js";
export { Line } from "./line.js";
export { MemoryBuffer, TargetMemory } from "./level.js";
export { assignThrough, dereference, Node } from "./node.js";
export { RegisterCache } from "./register-cache.js";
export { Snippet } from "./text-buffer.js";
