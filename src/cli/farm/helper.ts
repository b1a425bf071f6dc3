// What a thread of the pool does. It writes no file, so none can outlive the command.
import { spaceOf } from "../../generate/generate.js";
import { restored } from "../saved-target.js";
import { renderProgram } from "../suite.js";
import { rendered, type Make } from "./maker.js";
import { failure, replyOf, take, type HelperSetup, type Offer, type Reply } from "./offer.js";

export { buffersOf } from "../suite.js";

/** Gives nothing for an offer that the main thread has taken. */
type Helper = (offer: Offer) => Reply | undefined;

export function helperFor({ saved, origin, images }: HelperSetup): Helper {
  try {
    const target = restored(saved);
    const space = spaceOf(target, origin.options);
    const make: Make = (task) =>
      rendered(space, task, (program) => renderProgram(program, target, origin, images));
    return (offer) => (take(offer) ? replyOf(make(offer.task)) : undefined);
  } catch (error) {
    // The main thread refuses a target or an option itself, and then makes no offer.
    return failure(error);
  }
}
