import { parseUnits } from "ethers";
import { createClient, type Wallet } from "../../../shared/client/index.ts";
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

/** Signs a call and posts it, with the fee in USDC. It resolves to the transaction's hash once the call has taken effect. */
export async function sendWithoutGas(
  { apiUrl }: Flight["stack"],
  chain: LocalChain,
  wallet: Wallet,
  contract: string,
  data: string,
  spend?: bigint,
): Promise<string | undefined> {
  const token = addressOf(chain, "USDC");
  const { transaction } = await createClient({ url: apiUrl }).send(wallet, {
    chainId: chain.chainId,
    target: addressOf(chain, contract),
    data,
    feeToken: token,
    maxFee: MAX_FEE,
    spend: spend === undefined ? undefined : { token, amount: spend },
  });
  return transaction?.hash;
}

/** The gasless passenger's call on alpha. */
export async function relayCall(flight: Flight, contract: string, data: string, spend?: bigint): Promise<string> {
  const { stack, gasless } = flight;
  return relayedBy(flight, stack.alpha, await sendWithoutGas(stack, stack.alpha, gasless, contract, data, spend));
}
