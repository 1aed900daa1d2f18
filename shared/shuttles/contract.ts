import { type BaseContract, Contract, type Interface, type TransactionRequest } from "ethers";
import type { ChainNode } from "../chain/node.ts";

/** A contract's views, with its generated types. A failure is the node's own error, not one of ethers'. */
export function viewsOf<T extends BaseContract>(node: ChainNode, abi: T["interface"], address: string): T {
  const call = ({ data }: TransactionRequest): Promise<string> => node.call({ to: address, data: data ?? "0x" });
  return new Contract(address, abi as Interface, { provider: null, call }) as BaseContract as T;
}
