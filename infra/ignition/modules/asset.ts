import { buildModule, type IgnitionModule } from "@nomicfoundation/ignition-core";
import { ZeroAddress } from "ethers";
import protocol from "./protocol.ts";

export interface AssetSettings {
  /** The asset is whatever token this pool holds. */
  stargatePool: string;
  /** The ERC-4626 vault in which check-ins wait. Without one they lie idle. */
  yieldVault?: string;
}

/** Gives an asset its Buffer. For the symbol USDC the result is `USDCBuffer`. */
export function assetModule(symbol: string, { stargatePool, yieldVault = ZeroAddress }: AssetSettings): IgnitionModule {
  return buildModule(`Asset_${symbol}`, (m) => {
    const { ShuttleDepartures, GasStation } = m.useModule(protocol);
    const token = m.staticCall(m.contractAt("IStargatePool", stargatePool), "token");

    const buffer = m.contract("Buffer", [token, yieldVault, ShuttleDepartures, GasStation]);
    m.call(ShuttleDepartures, "registerBuffer", [buffer]);
    return { [`${symbol}Buffer`]: buffer };
  });
}
