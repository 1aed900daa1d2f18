import { IEndpointV2Abi } from "../../shared/chain/generated/abis.ts";
import { type DeployedChain, protocolParameters } from "./deploy-chain.ts";
import { type RouteSettings, routeModule } from "./modules/route.ts";
import { runModule } from "./run-module.ts";

/** Asked of the endpoint and not of ops, since a peer under a wrong id could never be taken back. */
async function eidOf({ network, settings }: DeployedChain): Promise<number> {
  const call = { to: settings.endpoint, data: IEndpointV2Abi.encodeFunctionData("eid") };
  const answer = await network.provider.request({ method: "eth_call", params: [call, "latest"] });
  if (answer === "0x") throw new Error(`${settings.endpoint} on ${network.name} is not LayerZero's endpoint.`);
  return Number(answer);
}

function requireMatch(a: DeployedChain, b: DeployedChain): void {
  const pair = `${a.network.name} and ${b.network.name}`;
  const [assetsA, assetsB] = [a, b].map(({ settings }) => Object.keys(settings.assets).sort().join(", "));
  // An operator refuses a pool that it does not list, and the tokens would then lie with it for good.
  if (assetsA !== assetsB) throw new Error(`${pair} must have the same assets, not ${assetsA} and ${assetsB}.`);

  const [verifiersA, verifiersB] = [a, b].map(({ settings }) => settings.verification?.verifiers.length);
  if (verifiersA !== verifiersB || verifiersA === 0) {
    throw new Error(`${pair} must name the same verifiers, or both leave verification out.`);
  }
}

function routeTo(remote: DeployedChain, remoteEid: number, local: DeployedChain): RouteSettings {
  const { ShuttleTerminal: remoteTerminal, StargateOperator: remoteOperator } = remote.contracts;
  if (remoteTerminal === undefined || remoteOperator === undefined) {
    throw new Error(`The protocol is not deployed on ${remote.network.name}.`);
  }
  const [here, there] = [local.settings.verification, remote.settings.verification];
  const verification = here && there && { ...here, remoteConfirmations: there.confirmations };
  return { remoteEid, remoteTerminal, remoteOperator, verification };
}

/** Makes two deployments each other's peers, for good. It sends only what their journals do not show as done. */
export async function connectChains(a: DeployedChain, b: DeployedChain): Promise<void> {
  requireMatch(a, b);
  const [eidA, eidB] = await Promise.all([eidOf(a), eidOf(b)]);
  if (eidA === eidB)
    throw new Error(`${a.network.name} and ${b.network.name} are one chain: both have the id ${eidA}.`);

  await runModule(a.network, routeModule(routeTo(b, eidB, a)), protocolParameters(a.settings));
  await runModule(b.network, routeModule(routeTo(a, eidA, b)), protocolParameters(b.settings));
}
