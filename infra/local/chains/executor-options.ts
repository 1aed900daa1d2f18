// LayerZero's type 3 options: two bytes of type, then entries of
// worker id (1 byte), size (2), option type (1) and the option's own bytes.
import { dataLength, dataSlice, getAddress, solidityPacked, toBigInt, toNumber } from "ethers";

export interface Allowance {
  gas: bigint;
  value: bigint;
}

/** What a sender paid the executor to do. */
export interface ExecutorOptions {
  receive: Allowance;
  /** By compose index. The executor runs no compose that is missing here. */
  composes: Map<number, Allowance>;
  drops: { receiver: string; amount: bigint }[];
}

const OPTIONS_TYPE = 3;
const EXECUTOR = 1;
const RECEIVE = 1;
const NATIVE_DROP = 2;
const COMPOSE = 3;

export function receiveGasOption(gas: bigint): string {
  return solidityPacked(["uint16", "uint8", "uint16", "uint8", "uint128"], [OPTIONS_TYPE, EXECUTOR, 17, RECEIVE, gas]);
}

/** Adds 16 bytes of gas and, if they are there, 16 of value. */
function add(sum: Allowance | undefined, option: string): Allowance {
  const value = dataLength(option) > 16 ? toBigInt(dataSlice(option, 16)) : 0n;
  return { gas: (sum?.gas ?? 0n) + toBigInt(dataSlice(option, 0, 16)), value: (sum?.value ?? 0n) + value };
}

/** Options of one kind add up, as they do in the executor's price. */
export function parseExecutorOptions(options: string): ExecutorOptions {
  const type = toNumber(dataSlice(options, 0, 2));
  if (type !== OPTIONS_TYPE) throw new Error(`The courier reads options of type ${OPTIONS_TYPE}, not ${type}.`);

  const parsed: ExecutorOptions = { receive: { gas: 0n, value: 0n }, composes: new Map(), drops: [] };
  for (let start = 2; start < dataLength(options); ) {
    const end = start + 3 + toNumber(dataSlice(options, start + 1, start + 3));
    const worker = toNumber(dataSlice(options, start, start + 1));
    const kind = toNumber(dataSlice(options, start + 3, start + 4));
    const option = dataSlice(options, start + 4, end);
    start = end;
    if (worker !== EXECUTOR) continue;

    if (kind === RECEIVE) {
      parsed.receive = add(parsed.receive, option);
    } else if (kind === NATIVE_DROP) {
      parsed.drops.push({ amount: toBigInt(dataSlice(option, 0, 16)), receiver: getAddress(dataSlice(option, 28)) });
    } else if (kind === COMPOSE) {
      const index = toNumber(dataSlice(option, 0, 2));
      parsed.composes.set(index, add(parsed.composes.get(index), dataSlice(option, 2)));
    }
  }
  return parsed;
}
