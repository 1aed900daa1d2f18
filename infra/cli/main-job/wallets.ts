import { parseUnits } from "ethers";
import { createClient } from "../../../shared/client/index.ts";
import { published } from "../../local/chains/published.ts";
import { type Deployed, read } from "../../local/chains/sender.ts";
import type { LocalChain } from "../../local/chains/start.ts";
import { addressOf, check, type Flight, short } from "./flight.ts";

/** The most that the gasless passenger agrees to pay for one call. */
const MAX_FEE = parseUnits("50", 6);

export function usdcOn(chain: LocalChain): Deployed {
  return { address: addressOf(chain, "USDC"), abi: published("FiatTokenV2_2").abi };
}

export async function usdcBalance(chain: LocalChain, account: string): Promise<bigint> {
  return (await read(chain.provider, usdcOn(chain), "balanceOf", [account]))[0];
}

/** Checks that a KMS key sent a transaction, and gives words that say so. */
export async function relayedBy({ witness }: Flight, chain: LocalChain, hash: string | undefined): Promise<string> {
  const key = hash && (await witness.signerOf(chain, hash));
  check(key, `transaction ${hash} on ${chain.name} to be signed by the sender function with a KMS key`);
  return `${short(hash)} on ${chain.name}, signed by KMS key ${key}`;
}

/** The gasless passenger signs a call on alpha and posts it. It resolves once the call has taken effect. */
export async function relayCall(flight: Flight, contract: string, data: string, spend?: bigint): Promise<string> {
  const { alpha, apiUrl } = flight.stack;
  const token = addressOf(alpha, "USDC");
  const { transaction } = await createClient({ url: apiUrl }).send(flight.gasless, {
    chainId: alpha.chainId,
    target: addressOf(alpha, contract),
    data,
    feeToken: token,
    maxFee: MAX_FEE,
    spend: spend === undefined ? undefined : { token, amount: spend },
  });
  return relayedBy(flight, alpha, transaction?.hash);
}
