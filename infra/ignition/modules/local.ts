import { buildModule, type ContractFuture } from "@nomicfoundation/ignition-core";

export const FEED_DECIMALS = 8;

/** For local chains only: stand-ins for the vaults, rewards and price feeds that a live network has. */
export default buildModule("Local", (m) => {
  const owner = m.getAccount(0);
  const usdc = m.getParameter<string>("usdc");
  const feedOwner = m.getParameter<string>("feedOwner");
  const feed = (id: string, description: string): ContractFuture<"LocalPriceFeed"> =>
    m.contract("LocalPriceFeed", [description, FEED_DECIMALS, m.getParameter<bigint>(id), feedOwner], { id });

  return {
    LocalYieldVault: m.contract("LocalYieldVault", [usdc, owner]),
    BufferYieldVault: m.contract("LocalYieldVault", [usdc, owner], { id: "BufferYieldVault" }),
    LocalRewards: m.contract("LocalRewards", [m.getParameter<string>("rewardToken")]),
    NativeUsdFeed: feed("NativeUsdFeed", "ETH / USD"),
    UsdcUsdFeed: feed("UsdcUsdFeed", "USDC / USD"),
  };
});
