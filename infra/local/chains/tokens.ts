import { MaxUint256 } from "ethers";
import { published } from "./published.ts";
import type { Deployed, Sender } from "./sender.ts";

/** The proxy passes on no call from its own admin, so that role goes to an address that nobody uses. */
const PROXY_ADMIN = "0x000000000000000000000000000000000000dEaD";

async function initialize(
  owner: Sender,
  token: Deployed,
  name: string,
  symbol: string,
  decimals: number,
): Promise<void> {
  const roles = [owner.address, owner.address, owner.address, owner.address];
  await owner.send(token, "initialize", [name, symbol, "USD", decimals, ...roles]);
  await owner.send(token, "configureMinter", [owner.address, MaxUint256]);
}

/** Circle's USDC behind its proxy, as on live networks. `owner` mints, pauses and blacklists. */
export async function deployUsdc(owner: Sender): Promise<Deployed> {
  const checker = await owner.deploy(published("SignatureChecker"));
  const implementation = await owner.deploy(published("FiatTokenV2_2", { SignatureChecker: checker.address }));
  const proxy = await owner.deploy(published("FiatTokenProxy"), [implementation.address]);
  await owner.send(proxy, "changeAdmin", [PROXY_ADMIN]);

  const usdc = { address: proxy.address, abi: implementation.abi };
  await initialize(owner, usdc, "USD Coin", "USDC", 6);
  await owner.send(usdc, "initializeV2", ["USD Coin"]);
  await owner.send(usdc, "initializeV2_1", [owner.address]);
  await owner.send(usdc, "initializeV2_2", [[], "USDC"]);
  return usdc;
}

/** A token of 18 decimals for strategies to pay rewards in. `owner` mints. */
export async function deployRewardToken(owner: Sender): Promise<Deployed> {
  const token = await owner.deploy(published("FiatTokenV1"));
  await initialize(owner, token, "Reward", "RWD", 18);
  return token;
}
