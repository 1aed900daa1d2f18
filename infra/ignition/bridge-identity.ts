import type { Interface, Result } from "ethers";
import { IEndpointV2Abi, IStargateAddressesAbi, ITokenMessagingAbi } from "../../shared/chain/generated/abis.ts";
import type { Network } from "./run-module.ts";

async function view(
  network: Network,
  to: string,
  abi: Interface,
  method: string,
  args: unknown[] = [],
): Promise<Result> {
  try {
    const call = { to, data: abi.encodeFunctionData(method, args) };
    const answer = await network.provider.request({ method: "eth_call", params: [call, "latest"] });
    return abi.decodeFunctionResult(method, answer as string);
  } catch (cause) {
    throw new Error(`${to} on ${network.name} did not answer ${method}(): is it the right address?`, { cause });
  }
}

/** LayerZero's id for the chain. */
export async function readEid(network: Network, endpoint: string): Promise<number> {
  const [eid] = await view(network, endpoint, IEndpointV2Abi, "eid");
  return Number(eid);
}

/** Stargate's id for the pool's asset. What enters a pool comes out of the one with the same id on the other chain. */
export async function readAssetId(network: Network, pool: string): Promise<number> {
  const [{ tokenMessaging }] = await view(network, pool, IStargateAddressesAbi, "getAddressConfig");
  const [assetId] = await view(network, tokenMessaging, ITokenMessagingAbi, "assetIds", [pool]);
  if (assetId === 0n) throw new Error(`Stargate does not use the pool ${pool} on ${network.name}.`);
  return Number(assetId);
}
