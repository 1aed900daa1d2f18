import { buildModule, type IgnitionModule } from "@nomicfoundation/ignition-core";
import { AbiCoder } from "ethers";
import protocol from "./protocol.ts";

/** Who must vouch for the terminal's messages, in place of the defaults that LayerZero may change. */
export interface Verification {
  sendLibrary: string;
  receiveLibrary: string;
  /** Their addresses on this chain. Each of them must vouch, and both chains must name the same parties. */
  verifiers: string[];
}

export interface RouteSettings {
  remoteEid: number;
  remoteTerminal: string;
  remoteOperator: string;
  /** The confirmations are the blocks that verifiers wait for, on this chain and on the other. */
  verification?: Verification & { confirmations: number; remoteConfirmations: number };
}

const ULN_CONFIG_TYPE = 2;
/** A count of zero would mean "the default". This one means "none". */
const NO_OPTIONAL_VERIFIERS = 255;

function ulnConfig(eid: number, confirmations: number, verifiers: string[]): (string | number)[][] {
  const ascending = verifiers.map((verifier) => verifier.toLowerCase()).sort();
  const config = AbiCoder.defaultAbiCoder().encode(
    ["(uint64, uint8, uint8, uint8, address[], address[])"],
    [[confirmations, ascending.length, NO_OPTIONAL_VERIFIERS, 0, ascending, []]],
  );
  return [[eid, ULN_CONFIG_TYPE, config]];
}

/** Opens this chain's end of the route to another. Nothing that it sets can be changed afterwards. */
export function routeModule({
  remoteEid,
  remoteTerminal,
  remoteOperator,
  verification,
}: RouteSettings): IgnitionModule {
  return buildModule(`Route_${remoteEid}`, (m) => {
    const { ShuttleTerminal, StargateOperator } = m.useModule(protocol);

    const configured =
      verification &&
      m.call(ShuttleTerminal, "configureRoute", [
        remoteEid,
        verification.sendLibrary,
        ulnConfig(remoteEid, verification.confirmations, verification.verifiers),
        verification.receiveLibrary,
        ulnConfig(remoteEid, verification.remoteConfirmations, verification.verifiers),
      ]);
    const after = configured === undefined ? [] : [configured];
    const terminalPeer = m.call(ShuttleTerminal, "setPeer", [remoteEid, remoteTerminal], { after });

    // Last, because the terminal lets a peer control only the NFTs of shuttles that landed after it was set.
    m.call(StargateOperator, "setPeer", [remoteEid, remoteOperator], { after: [terminalPeer] });
    return {};
  });
}
