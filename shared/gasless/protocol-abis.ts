import type { Interface } from "ethers";
import {
  ShuttleAbi,
  ShuttleArrivalsAbi,
  ShuttleDeparturesAbi,
  ShuttleTerminalAbi,
  VaultAbi,
} from "../chain/generated/abis.ts";

/** The contracts that users call. "Shuttle" and "Vault" stand for all their clones. */
export const PROTOCOL_ABIS: Readonly<Record<string, Interface>> = {
  ShuttleDepartures: ShuttleDeparturesAbi,
  ShuttleArrivals: ShuttleArrivalsAbi,
  ShuttleTerminal: ShuttleTerminalAbi,
  Shuttle: ShuttleAbi,
  Vault: VaultAbi,
};

export function protocolAbi(contract: string | undefined): Interface | undefined {
  return contract !== undefined && Object.hasOwn(PROTOCOL_ABIS, contract) ? PROTOCOL_ABIS[contract] : undefined;
}
