import { AbiCoder, keccak256, ZeroHash } from "ethers";
import { NodeUnavailable } from "../../chain/endpoint.ts";
import {
  IEndpointV1Abi,
  IPermitTokenAbi,
  IStargateV1BridgeAbi,
  IStargateV1ComposerAbi,
  IStargateV1FactoryAbi,
  IStargateV1PoolAbi,
  IStargateV1RouterAbi,
  StargateV1OperatorAbi,
} from "../../chain/generated/abis.ts";
import type { TransferSentEvent } from "../../chain/generated/types/bridges/StargateV1Operator.ts";
import type * as Types from "../../chain/generated/types/index.ts";
import type { PayloadStoredEvent } from "../../chain/generated/types/interfaces/stargate-v1/IEndpointV1.ts";
import type { CachedSwapSavedEvent } from "../../chain/generated/types/interfaces/stargate-v1/IStargateV1Composer.ts";
import type { SwapEvent } from "../../chain/generated/types/interfaces/stargate-v1/IStargateV1Pool.ts";
import type { RevertEvent } from "../../chain/generated/types/interfaces/stargate-v1/IStargateV1Router.ts";
import { revertReason } from "../../chain/revert.ts";
import { eventsInTransaction, viewsOf } from "../contract.ts";
import { logReader, reasonText } from "../indexer/log-reader.ts";
import {
  type Bridge,
  type BridgeCall,
  type Crossing,
  type End,
  failure,
  NOT_PAID_OUT,
  type Progress,
} from "./bridge.ts";

/** How V1 names a transfer at its destination. */
interface TransferId {
  srcChainId: bigint;
  path: string;
  nonce: bigint;
}

interface Transfer extends TransferId {
  poolId: bigint;
  asset: string;
  amount: bigint;
  payload: string;
}

/** Stargate V1's contracts on one chain, as our bridge operator there knows them. */
interface Site extends End {
  chainId: bigint;
  endpoint: string;
  bridge: string;
  router: string;
  composer: string;
}

const operatorAt = ({ node, contract }: End): Types.StargateV1Operator =>
  viewsOf<Types.StargateV1Operator>(node, StargateV1OperatorAbi, contract);
const composerAt = ({ node, composer }: Pick<Site, "node" | "composer">): Types.IStargateV1Composer =>
  viewsOf<Types.IStargateV1Composer>(node, IStargateV1ComposerAbi, composer);

async function siteOf(end: End): Promise<Site> {
  const operator = operatorAt(end);
  const [chainId, endpoint, bridge, composer] = await Promise.all([
    operator.v1ChainId(),
    operator.endpoint(),
    operator.bridge(),
    operator.composer(),
  ]);
  const router = await composerAt({ ...end, composer }).stargateRouter();
  return { ...end, chainId, endpoint, bridge, composer, router };
}

/** The same as `StargateV1Operator.messageIdOf`. */
function messageIdOf({ chainId }: Site, { srcChainId, path, nonce }: TransferId): string {
  const types = ["uint16", "uint16", "bytes", "uint256"];
  return keccak256(AbiCoder.defaultAbiCoder().encode(types, [srcChainId, chainId, path, nonce]));
}

export const stargateV1Bridge: Bridge = {
  contract: "StargateV1Operator",

  // These events do not name the receiver, so the failures of Stargate's other users are stored too.
  async readers(node, contract) {
    const site = await siteOf({ node, contract });
    return [
      logReader(
        IEndpointV1Abi,
        IEndpointV1Abi.getEvent("PayloadStored"),
        [site.endpoint],
        (args: PayloadStoredEvent.OutputObject) =>
          args.receiver === site.bridge ? failure(messageIdOf(site, args), "receive", reasonText(args.reason)) : [],
      ),
      logReader(
        IStargateV1RouterAbi,
        IStargateV1RouterAbi.getEvent("Revert"),
        [site.router],
        (args: RevertEvent.OutputObject) => failure(messageIdOf(site, args), "payout", NOT_PAID_OUT),
      ),
      logReader(
        IStargateV1ComposerAbi,
        IStargateV1ComposerAbi.getEvent("CachedSwapSaved"),
        [site.composer],
        (args: CachedSwapSavedEvent.OutputObject) =>
          failure(messageIdOf(site, args), "compose", reasonText(args.reason)),
      ),
    ];
  },

  // The reads follow the order in which a transfer moves, so one that moves meanwhile never looks lost.
  async progress(crossing) {
    const site = await siteOf(crossing.to);
    const { node, contract, router, composer } = site;
    const transfer = await findTransfer(crossing, site);
    const { srcChainId, path, nonce } = transfer;

    const endpoint = viewsOf<Types.IEndpointV1>(node, IEndpointV1Abi, site.endpoint);
    const reached = await endpoint.getInboundNonce(srcChainId, path);
    const { payloadHash } = await endpoint.storedPayload(srcChainId, path);
    if (payloadHash !== ZeroHash && reached <= nonce) return unblock(crossing, site, transfer, reached);
    if (reached < nonce) return { is: "unverified" };

    const routerViews = viewsOf<Types.IStargateV1Router>(node, IStargateV1RouterAbi, router);
    if ((await routerViews.revertLookup(srcChainId, path, nonce)) !== "0x") {
      const data = IStargateV1RouterAbi.encodeFunctionData("retryRevert", [srcChainId, path, nonce]);
      return ifPayable(site, transfer, { action: "retryRevert", to: router, data });
    }

    if ((await composerAt(site).payloadHashes(srcChainId, path, nonce)) !== ZeroHash) {
      const { asset, amount, payload } = transfer;
      const sender = crossing.from.contract;
      const call = StargateV1OperatorAbi.encodeFunctionData("sgReceive", [
        srcChainId,
        sender,
        nonce,
        asset,
        amount,
        payload,
      ]);
      const data = IStargateV1ComposerAbi.encodeFunctionData("clearCachedSwap", [
        srcChainId,
        path,
        nonce,
        contract,
        call,
      ]);
      return { is: "stalled", call: { action: "clearCachedSwap", to: composer, data } };
    }

    if (await operatorAt(site).isReceived(crossing.messageId)) return { is: "delivered" };
    const detail = `The tokens stayed in Stargate's Composer at ${composer}. Only its owner can recover them.`;
    return { is: "stuck", reason: { code: "transfer_lost", detail } };
  },
};

/** The Composer keeps only a hash of its call to us, so the call's arguments are rebuilt from the source's events. */
async function findTransfer({ messageId, sentAt, from }: Crossing, site: Site): Promise<Transfer> {
  const sent = (
    await eventsInTransaction<TransferSentEvent.OutputObject>(
      from.node,
      from.contract,
      StargateV1OperatorAbi,
      "TransferSent",
      sentAt,
    )
  ).find(({ args }) => args.messageId === messageId);
  const swaps =
    sent &&
    (await eventsInTransaction<SwapEvent.OutputObject>(from.node, sent.args.pool, IStargateV1PoolAbi, "Swap", sentAt));
  const swap = sent && swaps?.findLast(({ logIndex }) => logIndex < sent.logIndex)?.args;
  if (!sent || !swap)
    throw new NodeUnavailable(`The node has no transfer ${messageId} in block ${sentAt.blockNumber}.`);

  const { nonce, poolId, payload } = sent.args;
  const srcChainId = await operatorAt(from).v1ChainId();
  const path = await viewsOf<Types.IStargateV1Bridge>(site.node, IStargateV1BridgeAbi, site.bridge).bridgeLookup(
    srcChainId,
  );
  const asset = await operatorAt(site).assetOf(poolId);
  const amount = (swap.amount + swap.reward) * (await operatorAt(site).amountUnit(asset));
  return { srcChainId, path, nonce, poolId, asset, amount, payload };
}

/** One stored packet blocks its path. It may be a stranger's, and clearing it is then the only way on for ours. */
async function unblock(crossing: Crossing, site: Site, transfer: Transfer, nonce: bigint): Promise<Progress> {
  const { srcChainId, path } = transfer;
  const [storedAt] = await crossing.failuresOf(messageIdOf(site, { srcChainId, path, nonce }));
  const stored =
    storedAt &&
    (await eventsInTransaction<PayloadStoredEvent.OutputObject>(
      site.node,
      site.endpoint,
      IEndpointV1Abi,
      "PayloadStored",
      storedAt,
    ));
  const payload = stored?.find(({ args }) => args.path === path && args.nonce === nonce)?.args.payload;
  if (payload === undefined) {
    const detail = `Packet ${nonce} blocks Stargate's path, and the indexer has not seen its PayloadStored.`;
    return { is: "stuck", reason: { code: "path_blocked", detail } };
  }

  const data = IEndpointV1Abi.encodeFunctionData("retryPayload", [srcChainId, path, payload]);
  const call = { action: "retryPayload", to: site.endpoint, data };
  return nonce === transfer.nonce ? ifPayable(site, transfer, call) : { is: "stalled", call };
}

/**
 * Simulating these retries tells nothing, because Stargate catches their failures. Worse, if the token refuses our
 * operator the retry strands the tokens in the Composer for good. So the payout itself is simulated first.
 */
async function ifPayable(site: Site, { poolId, asset, amount }: Transfer, call: BridgeCall): Promise<Progress> {
  const { node, composer, contract } = site;
  const factory = viewsOf<Types.IStargateV1Factory>(node, IStargateV1FactoryAbi, await composerAt(site).factory());
  const pool = await factory.getPool(poolId);
  try {
    for (const to of [composer, contract]) {
      await node.call({ from: pool, to: asset, data: IPermitTokenAbi.encodeFunctionData("transfer", [to, amount]) });
    }
    return { is: "stalled", call };
  } catch (error) {
    const reason = revertReason(error);
    if (reason === undefined) throw error;
    const detail = `The token refuses the payout (${reason}). Do not send ${call.action} until it allows it.`;
    return { is: "stuck", reason: { code: "payout_refused", detail } };
  }
}
