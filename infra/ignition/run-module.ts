import {
  type DeployConfig,
  type DeploymentParameters,
  type DeploymentResult,
  DeploymentResultType,
  deploy,
  type EIP1193Provider,
  type ExecutionErrorDeploymentResult,
  type IgnitionModule,
  type SuccessfulDeploymentResult,
  wipe,
} from "@nomicfoundation/ignition-core";
import { builtArtifacts } from "./artifacts.ts";
import { hasSent } from "./journal.ts";

/** A chain to deploy to. */
export interface Network {
  name: string;
  /** It must answer `eth_sendTransaction` for `account`, as a Hardhat network connection's provider does. */
  provider: EIP1193Provider;
  account: string;
  /** Where Ignition records each step. A run that is given the same folder goes on where the last one stopped. */
  journalFolder: string;
  config?: Partial<DeployConfig>;
}

function problemsOf(result: Exclude<DeploymentResult, SuccessfulDeploymentResult>): string[] {
  if (result.type !== DeploymentResultType.EXECUTION_ERROR) {
    return Object.entries(result.errors).map(([step, errors]) => `${step}: ${errors.join("; ")}`);
  }
  return [
    ...result.failed.map(({ futureId, error }) => `${futureId}: ${error}`),
    ...result.held.map(({ futureId, reason }) => `${futureId}: held (${reason})`),
    ...result.started.map((futureId) => `${futureId}: begun and not finished, so run its deployment again`),
    ...result.timedOut.map(({ futureId }) => `${futureId}: not mined in time, so run this again`),
  ];
}

/**
 * Ignition records a step's arguments before it simulates, and would then refuse both the corrected step and
 * every other module. A failed step that sent nothing is safe to forget.
 */
async function forgetUnsentSteps(
  { journalFolder }: Network,
  { failed }: ExecutionErrorDeploymentResult,
): Promise<void> {
  for (const { futureId } of failed) {
    if (!hasSent(journalFolder, futureId)) await wipe(journalFolder, builtArtifacts(), futureId);
  }
}

/** Does the steps of `module` that the journal does not have yet. Gives the addresses of its results, by their keys. */
export async function runModule<M extends IgnitionModule>(
  network: Network,
  module: M,
  parameters: DeploymentParameters,
): Promise<Record<keyof M["results"], string>> {
  const result = await deploy({
    ignitionModule: module,
    deploymentParameters: parameters,
    artifactResolver: builtArtifacts(),
    provider: network.provider,
    accounts: [network.account],
    deploymentDir: network.journalFolder,
    config: network.config,
  });
  if (result.type === DeploymentResultType.EXECUTION_ERROR) await forgetUnsentSteps(network, result);
  if (result.type !== DeploymentResultType.SUCCESSFUL_DEPLOYMENT) {
    throw new Error([`Deploying to ${network.name} stopped:`, ...problemsOf(result)].join("\n  "));
  }

  const addresses = Object.entries(module.results).map(([key, { id }]) => [key, result.contracts[id]?.address]);
  return Object.fromEntries(addresses);
}
