import { type JsonRpcProvider, MaxUint256, parseEther, parseUnits, ZeroAddress } from "ethers";
import { type Build, published, readBuild } from "./published.ts";
import { type Deployed, eventsIn, read, type Sender } from "./sender.ts";

// FlashLoanLogic is linked to BorrowLogic, so that comes first.
const LIBRARIES = ["Borrow", "Bridge", "EMode", "FlashLoan", "Liquidation", "Pool", "Supply", "Configurator"];
const ray = (amount: string): bigint => parseUnits(amount, 27);
const VARIABLE_RATE = 2;

interface Site {
  owner: Sender;
  provider: JsonRpcProvider;
  contracts: Record<"USDC" | "RewardToken", string>;
}

export interface AaveMarket {
  aToken: string;
  setRewardsFunded(funded: boolean): Promise<unknown>;
  setFrozen(frozen: boolean): Promise<unknown>;
  endRewards(): Promise<unknown>;
  resumeRewards(): Promise<unknown>;
  rewardsOf(holder: string): Promise<bigint>;
}

/** Aave V3 as published, with one USDC reserve. It has a borrower, so that it pays interest, and it emits rewards. */
export async function deployAaveMarket({ owner, provider, contracts }: Site): Promise<AaveMarket> {
  const libraries: Record<string, string> = {};
  const build = (path: string, name: string, from: string): Build =>
    readBuild(`@aave/${from}/artifacts/contracts/${path}/${name}.sol/${name}.json`, libraries);
  const deploy = (path: string, name: string, args: unknown[] = [], from = "core-v3"): Promise<Deployed> =>
    owner.deploy(build(path, name, from), args);
  for (const name of LIBRARIES) {
    libraries[`${name}Logic`] = (await deploy("protocol/libraries/logic", `${name}Logic`)).address;
  }

  const registry = await deploy("protocol/configuration", "PoolAddressesProvider", ["Local", owner.address]);
  await owner.send(registry, "setACLAdmin", [owner.address]);
  const roles = await deploy("protocol/configuration", "ACLManager", [registry.address]);
  await owner.send(registry, "setACLManager", [roles.address]);
  await owner.send(roles, "addPoolAdmin", [owner.address]);

  async function behindProxy(name: string, args: unknown[]): Promise<Deployed> {
    const { address, abi } = await deploy("protocol/pool", name, args);
    await owner.send(registry, `set${name}Impl`, [address]);
    return { address: (await read(provider, registry, `get${name}`))[0], abi };
  }
  const pool = await behindProxy("Pool", [registry.address]);
  const configurator = await behindProxy("PoolConfigurator", []);

  const dollar = await deploy("mocks/oracle/CLAggregators", "MockAggregator", [1e8]);
  const prices = [[contracts.USDC], [dollar.address], ZeroAddress, ZeroAddress, 1e8];
  await owner.send(registry, "setPriceOracle", [
    (await deploy("misc", "AaveOracle", [registry.address, ...prices])).address,
  ]);

  const controller = await deploy("rewards", "RewardsController", [owner.address], "periphery-v3");
  const rates = ["0.9", "0.05", "0.04", "0.6", "0", "0", "0", "0", "0.2"].map(ray);
  const implementation = async (name: string): Promise<string> =>
    (await deploy("protocol/tokenization", name, [pool.address])).address;
  const reserve = {
    aTokenImpl: await implementation("AToken"),
    stableDebtTokenImpl: await implementation("StableDebtToken"),
    variableDebtTokenImpl: await implementation("VariableDebtToken"),
    underlyingAssetDecimals: 6,
    interestRateStrategyAddress: (
      await deploy("protocol/pool", "DefaultReserveInterestRateStrategy", [registry.address, ...rates])
    ).address,
    underlyingAsset: contracts.USDC,
    treasury: owner.address,
    incentivesController: controller.address,
    aTokenName: "Aave USDC",
    aTokenSymbol: "aUSDC",
    variableDebtTokenName: "Variable debt",
    variableDebtTokenSymbol: "vUSDC",
    stableDebtTokenName: "Stable debt",
    stableDebtTokenSymbol: "sUSDC",
    params: "0x",
  };
  const listed = await owner.send(configurator, "initReserves", [[reserve]]);
  const aToken: string = eventsIn(listed, configurator, "ReserveInitialized")[0]?.aToken;
  await owner.send(configurator, "configureReserveAsCollateral", [contracts.USDC, 8000, 8500, 10_500]);
  await owner.send(configurator, "setReserveBorrowing", [contracts.USDC, true]);

  const { abi: tokenAbi } = published("FiatTokenV1");
  const supplied = parseUnits("100000", 6);
  const usdc = { address: contracts.USDC, abi: tokenAbi };
  await owner.send(usdc, "mint", [owner.address, supplied]);
  await owner.send(usdc, "approve", [pool.address, supplied]);
  await owner.send(pool, "supply", [contracts.USDC, supplied, owner.address, 0]);
  await owner.send(pool, "borrow", [contracts.USDC, supplied / 2n, VARIABLE_RATE, 0, owner.address]);

  const reward = { address: contracts.RewardToken, abi: tokenAbi };
  const payerArgs = [controller.address, owner.address, owner.address];
  const payer = await deploy("rewards/transfer-strategies", "PullRewardsTransferStrategy", payerArgs, "periphery-v3");
  const setRewardsFunded = (funded: boolean): Promise<unknown> =>
    owner.send(reward, "approve", [payer.address, funded ? MaxUint256 : 0]);
  await owner.send(reward, "mint", [owner.address, parseEther("1000000000")]);
  await setRewardsFunded(true);
  const emission = [parseEther("0.01"), 0, 2 ** 32 - 1, aToken, reward.address, payer.address, dollar.address];
  await owner.send(controller, "configureAssets", [[emission]]);

  return {
    aToken,
    setRewardsFunded,
    setFrozen: (frozen) => owner.send(configurator, "setReserveFreeze", [contracts.USDC, frozen]),
    endRewards: async () => {
      const timestamp = (await provider.getBlock("latest"))?.timestamp;
      await owner.send(controller, "setDistributionEnd", [aToken, reward.address, timestamp]);
    },
    resumeRewards: () => owner.send(controller, "setDistributionEnd", [aToken, reward.address, 2 ** 32 - 1]),
    rewardsOf: async (holder) =>
      (await read(provider, controller, "getUserRewards", [[aToken], holder, reward.address]))[0],
  };
}
