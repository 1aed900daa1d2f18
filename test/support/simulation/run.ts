// npm run simulate -- [--seeds 10000] [--from 1]. TRACE=1 prints the engine's log.
import { parseArgs } from "node:util";
import { wholeNumber } from "../flags.ts";
import { simulate } from "./simulate.ts";

const options = { seeds: { type: "string", default: "10000" }, from: { type: "string", default: "1" } } as const;
const { values } = parseArgs({ options });
const [from, seeds] = [wholeNumber(values, "from"), wholeNumber(values, "seeds")];

const runsWith = new Map();
let failed = 0;
for (let seed = from; seed < from + seeds; seed++) {
  try {
    for (const event of (await simulate(seed)).events) runsWith.set(event, (runsWith.get(event) ?? 0) + 1);
  } catch (error) {
    failed++;
    console.error(error.message);
  }
  if ((seed - from + 1) % 500 === 0) console.log(`${seed - from + 1} of ${seeds} seeds`);
}

console.table([...runsWith].sort().map(([event, runs]) => ({ event, runs })));
console.log(`${seeds - failed} passed, ${failed} failed`);
process.exitCode = failed === 0 ? 0 : 1;
