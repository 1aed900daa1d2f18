import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll } from "@jest/globals";
import { Contract } from "ethers";
import { type PublishedName, published } from "../../infra/local/chains/published.ts";
import { type ChainsOptions, type LocalChain, type LocalChains, startChains } from "../../infra/local/chains/start.ts";

export { userWallet } from "../../infra/local/chains/accounts.ts";

/** Two chains for the tests of one file. The object is filled in before the first test runs. */
export function useChains(options?: ChainsOptions): LocalChains {
  const local = {} as LocalChains;
  beforeAll(async () => {
    Object.assign(local, await startChains(options));
  });
  afterAll(() => local.stop?.());
  return local;
}

const BUILD_NAMES = {
  USDC: "FiatTokenV2_2",
  StargatePool: "StargatePoolUSDC",
  StargateV1Router: "Router",
  StargateV1Bridge: "Bridge",
  StargateV1Composer: "StargateComposer",
  StargateV1Pool: "Pool",
};

/** One of the vendors' contracts on a chain, with its whole published ABI. */
export function vendorContract(chain: LocalChain, name: string, runner = chain.provider) {
  return new Contract(chain.contracts[name], published((BUILD_NAMES[name] ?? name) as PublishedName).abi, runner);
}

/** The arguments of each `event` that `contract` emitted in these transactions. */
export function emitted(receipts, contract, event: string) {
  return [receipts]
    .flat()
    .flatMap(({ logs }) => logs)
    .filter((log) => log.address.toLowerCase() === contract.target.toLowerCase())
    .filter((log) => log.topics[0] === contract.interface.getEvent(event).topicHash)
    .map((log) => contract.interface.parseLog(log).args);
}

/** Polls until `probe` gives something truthy. */
export async function until(probe, timeoutMs = 30_000) {
  for (const deadline = Date.now() + timeoutMs; Date.now() < deadline; await sleep(10)) {
    const result = await probe();
    if (result) return result;
  }
  throw new Error(`Still not true after ${timeoutMs} ms: ${probe}`);
}

/**
 * The receipt of a transaction that is being sent; it throws if that reverts. Ethers' own `wait()`
 * looks again only at the next block, which never comes on a chain that makes no empty ones.
 */
export async function mined(sending) {
  const transaction = await sending;
  return until(() => transaction.wait(0));
}
