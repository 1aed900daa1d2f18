import { buildModule, type IgnitionModule } from "@nomicfoundation/ignition-core";
import protocol from "./protocol.ts";

export interface StargateV1Settings {
  /** The StargateComposer. */
  composer: string;
  /** V1's ids of the pools, such as 1 for USDC. They are fixed, and must be the same on every chain. */
  poolIds: number[];
}

/** Deploys and registers the bridge operator for Stargate V1, as the result `StargateV1Operator`. */
export function stargateV1Module(eid: number, { composer, poolIds }: StargateV1Settings): IgnitionModule {
  return buildModule("StargateV1", (m) => {
    const { ShuttleDepartures, ShuttleArrivals } = m.useModule(protocol);
    // Sorted, or Ignition would take ids that are listed in another order for a changed deployment.
    const ids = poolIds.toSorted((a, b) => a - b);

    const operator = m.contract("StargateV1Operator", [composer, eid, ShuttleArrivals, ids, m.getAccount(0)]);
    m.call(ShuttleDepartures, "registerOperator", [operator]);
    m.call(ShuttleArrivals, "registerOperator", [operator]);
    return { StargateV1Operator: operator };
  });
}

/** Opens this chain's end of the V1 route to another, for good. */
export function stargateV1RouteModule(operator: string, remoteEid: number, remoteOperator: string): IgnitionModule {
  return buildModule(`StargateV1Route_${remoteEid}`, (m) => {
    m.call(m.contractAt("StargateV1Operator", operator), "setPeer", [remoteEid, remoteOperator]);
    return {};
  });
}
