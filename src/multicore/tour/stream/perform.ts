import { ABSENT, type CoreOp, type Protocol } from "../../../ir/protocol.js";

/** Applies one cache's operation to `copies`, or returns false if the protocol has no such move. */
export function perform(protocol: Protocol, copies: number[], op: CoreOp, actor: number): boolean {
  let others = 0;
  for (let index = 0; index < copies.length; index++) {
    if (index !== actor && copies[index] !== ABSENT) others |= 1 << (copies[index] - 1);
  }
  const move = protocol.moves[op][copies[actor]]?.[others];
  if (!move) return false;
  if (move.sends !== undefined) {
    const { reactions } = protocol.messages[move.sends];
    for (let index = 0; index < copies.length; index++) {
      copies[index] = reactions[copies[index]]?.to ?? copies[index];
    }
  }
  copies[actor] = move.to;
  return true;
}
