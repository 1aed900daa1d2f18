import { toQuantity } from "ethers";
import type { BridgedChain } from "./bridge.ts";
import { setRemoteGasPrice } from "./layerzero.ts";
import { setPoolFee } from "./stargate.ts";

/** What the world outside our protocol can do to one chain. Each resolves once it has taken effect. */
export interface ChainControls {
  /** Adds `wei` to an address's native balance. */
  fund(address: string, wei: bigint): Promise<void>;
  /** `amount` has 6 decimals. */
  mintUsdc(to: string, amount: bigint): Promise<void>;
  setUsdcPaused(paused: boolean): Promise<void>;
  setUsdcBlacklisted(address: string, blacklisted: boolean): Promise<void>;
  setPoolPaused(paused: boolean): Promise<void>;
  /** Stargate's cut of transfers that leave this chain. It starts at 600. */
  setPoolFee(millionths: bigint): Promise<void>;
  /** The other chain's gas price, as LayerZero's fees on this chain assume it. It starts at 1 gwei. */
  setMessageGasPrice(wei: bigint): Promise<void>;
  mine(blocks?: number): Promise<void>;
}

export function createControls(chain: BridgedChain, remoteEid: number): ChainControls {
  const { provider, owner, usdc, layerZero, stargate } = chain;
  return {
    async fund(address: string, wei: bigint): Promise<void> {
      await provider.send("anvil_addBalance", [address, toQuantity(wei)]);
    },
    async mintUsdc(to: string, amount: bigint): Promise<void> {
      await owner.send(usdc, "mint", [to, amount]);
    },
    async setUsdcPaused(paused: boolean): Promise<void> {
      await owner.send(usdc, paused ? "pause" : "unpause");
    },
    async setUsdcBlacklisted(address: string, blacklisted: boolean): Promise<void> {
      await owner.send(usdc, blacklisted ? "blacklist" : "unBlacklist", [address]);
    },
    async setPoolPaused(paused: boolean): Promise<void> {
      await owner.send(stargate.pool, "setPause", [paused]);
    },
    setPoolFee: (millionths) => setPoolFee(owner, stargate, remoteEid, millionths),
    setMessageGasPrice: (wei) => setRemoteGasPrice(owner, layerZero, remoteEid, wei),
    async mine(blocks = 1): Promise<void> {
      await provider.send("anvil_mine", [toQuantity(blocks)]);
    },
  };
}
