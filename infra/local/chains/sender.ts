import { getAddress, type Interface, JsonRpcProvider, type Result, toQuantity } from "ethers";
import type { Build } from "./published.ts";
import { createSerial } from "./serial.ts";

export interface Deployed {
  address: string;
  abi: Interface;
}

export interface Receipt {
  transactionHash: string;
  gasUsed: bigint;
  logs: { address: string; topics: string[]; data: string }[];
}

/** An account that anvil signs for. Each method resolves once mined, and rejects if the transaction reverted. */
export interface Sender {
  address: string;
  deploy(build: Build, args?: unknown[]): Promise<Deployed>;
  send(contract: Deployed, method: string, args?: unknown[], value?: bigint): Promise<Receipt>;
}

interface RpcReceipt extends Omit<Receipt, "gasUsed"> {
  status: string;
  gasUsed: string;
  contractAddress: string;
}

/**
 * Nothing is estimated: LayerZero's executor and verifier catch a call that runs out of gas,
 * so the least gas at which their transactions succeed is not the gas that delivers.
 */
const GAS_LIMIT = 16_000_000;

/** Without ethers' batching and its cache, which would hide a block mined a moment ago. */
export function connect(rpcUrl: string, chainId: number): JsonRpcProvider {
  const options = { staticNetwork: true, batchMaxCount: 1, cacheTimeout: -1, pollingInterval: 50 };
  return new JsonRpcProvider(rpcUrl, chainId, options);
}

export async function read(
  provider: JsonRpcProvider,
  { address, abi }: Deployed,
  method: string,
  args: unknown[] = [],
): Promise<Result> {
  const data = await provider.call({ to: address, data: abi.encodeFunctionData(method, args) });
  return abi.decodeFunctionResult(method, data);
}

export function createSender(provider: JsonRpcProvider, address: string): Sender {
  // Anvil picks the nonce, and gives the same one to two requests that arrive together.
  const serial = createSerial();

  async function transact(what: string, fields: { to?: string; data: string; value?: string }): Promise<RpcReceipt> {
    const transaction = { from: address, gas: toQuantity(GAS_LIMIT), ...fields };
    const receipt: RpcReceipt = await serial(() => provider.send("eth_sendTransactionSync", [transaction]));
    if (receipt.status === "0x1") return receipt;

    const trace = await provider.send("debug_traceTransaction", [receipt.transactionHash, { tracer: "callTracer" }]);
    throw new Error(`${what} reverted: ${trace.revertReason ?? trace.output ?? trace.error}`);
  }

  return {
    address,
    async deploy({ name, abi, bytecode }: Build, args: unknown[] = []): Promise<Deployed> {
      const data = bytecode + abi.encodeDeploy(args).slice(2);
      const { contractAddress } = await transact(`Deploying ${name}`, { data });
      return { address: getAddress(contractAddress), abi };
    },
    async send(contract: Deployed, method: string, args: unknown[] = [], value = 0n): Promise<Receipt> {
      const data = contract.abi.encodeFunctionData(method, args);
      const fields = { to: contract.address, data, value: toQuantity(value) };
      const { transactionHash, gasUsed, logs } = await transact(`${method} on ${contract.address}`, fields);
      return { transactionHash, gasUsed: BigInt(gasUsed), logs };
    },
  };
}

/** The arguments of each `event` that `contract` emitted in a transaction. */
export function eventsIn({ logs }: Pick<Receipt, "logs">, { address, abi }: Deployed, event: string): Result[] {
  const topic = abi.getEvent(event)?.topicHash;
  if (topic === undefined) throw new Error(`The contract at ${address} has no event ${event}.`);
  return logs
    .filter((log) => log.address.toLowerCase() === address.toLowerCase() && log.topics[0] === topic)
    .map((log) => abi.decodeEventLog(event, log.data, log.topics));
}
