import { createHash } from "node:crypto";

/** A seeded source of chance: the same seed gives the same choices. */
export function seeded(seed: number | string) {
  let block = Buffer.alloc(0);
  let offset = 0;
  let counter = 0;
  function next() {
    if (offset === block.length) {
      block = createHash("shake128", { outputLength: 4096 }).update(`${seed}:${counter++}`).digest();
      offset = 0;
    }
    offset += 4;
    return block.readUInt32BE(offset - 4) / 2 ** 32;
  }
  const int = (min: number, max: number) => min + Math.floor(next() * (max - min + 1));
  return {
    int,
    chance: (odds: number) => next() < odds,
    pick: <T>(items: readonly T[]) => items[int(0, items.length - 1)],
  };
}
