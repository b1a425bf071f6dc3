// A thread of `mutate --jobs`.
import type { MutationScore } from "../generate/mutants/mutate.js";
import type { MutationTask } from "./mutation-pool.js";
import { mutateTarget } from "./mutation.js";

export default ({ name, options }: MutationTask): MutationScore => mutateTarget(name, options);
