// The transactions that LayerZero's off-chain verifier and executor send on a packet's destination.
import { getBytes, type JsonRpcProvider, MaxUint256, type Signer, solidityPackedKeccak256, ZeroHash } from "ethers";
import { CONFIRMATIONS, type LayerZero, v1Id } from "./layerzero.ts";
import type { Packet } from "./packet.ts";
import { eventsIn, type Receipt, read, type Sender } from "./sender.ts";

/** One chain, as the courier sees it. */
export interface Stop {
  eid: number;
  provider: JsonRpcProvider;
  courier: Sender;
  layerZero: LayerZero;
}

export interface Delivery {
  packet: Packet;
  /** The executor's transactions: the receive, then each compose that it led to. */
  receipts: Receipt[];
  /** Set when the endpoint emitted `LzReceiveAlert` or `LzComposeAlert`. `reason` is the revert data. */
  failure?: { step: "receive" | "compose"; reason: string };
}

/** A sender's options do not set this: the executor chooses. It is kept low, so that nothing relies on more. */
const NATIVE_DROP_GAS = 30_000;

/** The verifier vouches for the packet to the receive library. The endpoint does not know of it yet. */
export async function attest({ eid, courier, layerZero }: Stop, signer: Signer, packet: Packet): Promise<void> {
  const { verifier, receiveLibrary } = layerZero;
  const callData = receiveLibrary.abi.encodeFunctionData("verify", [packet.header, packet.payloadHash, CONFIRMATIONS]);
  const call = { vid: v1Id(eid), target: receiveLibrary.address, expiration: MaxUint256, callData };
  const hash = solidityPackedKeccak256(["uint32", "address", "uint256", "bytes"], Object.values(call));
  const signatures = await signer.signMessage(getBytes(hash));

  const receipt = await courier.send(verifier, "execute", [[{ ...call, signatures }]]);
  if (eventsIn(receipt, receiveLibrary, "PayloadVerified").length === 0) {
    throw new Error(`The verifier on ${eid} did not attest to packet ${packet.guid}.`);
  }
}

/** Whether the endpoint holds the packet or has run it. Anyone may have committed it. */
export async function isCommitted({ provider, layerZero }: Stop, { receiver, origin }: Packet): Promise<boolean> {
  const path = [receiver, origin.srcEid, origin.sender];
  const [[payloadHash], [lastRun]] = await Promise.all([
    read(provider, layerZero.endpoint, "inboundPayloadHash", [...path, origin.nonce]),
    read(provider, layerZero.endpoint, "lazyInboundNonce", path),
  ]);
  return payloadHash !== ZeroHash || origin.nonce <= lastRun;
}

export async function commit(stop: Stop, packet: Packet): Promise<void> {
  try {
    await stop.courier.send(stop.layerZero.receiveLibrary, "commitVerification", [packet.header, packet.payloadHash]);
  } catch (error) {
    if (!(await isCommitted(stop, packet))) throw error;
  }
}

function receive({ courier, layerZero }: Stop, packet: Packet): Promise<Receipt> {
  const { receiver, origin, guid, message, options } = packet;
  const call = { receiver, origin, guid, message, extraData: "0x", gasLimit: options.receive.gas };
  const value = options.drops.reduce((sum, drop) => sum + drop.amount, options.receive.value);
  return options.drops.length === 0
    ? courier.send(layerZero.executor, "execute302", [call], value)
    : courier.send(layerZero.executor, "nativeDropAndExecute302", [options.drops, NATIVE_DROP_GAS, call], value);
}

/** Runs a committed packet once, with exactly the gas and value that its sender paid for. */
export async function execute(stop: Stop, packet: Packet, compose: boolean): Promise<Delivery> {
  const { endpoint, executor } = stop.layerZero;
  const received = await receive(stop, packet);
  const delivery: Delivery = { packet, receipts: [received] };
  for (const { reason } of eventsIn(received, endpoint, "LzReceiveAlert")) {
    delivery.failure = { step: "receive", reason };
  }

  for (const { from, to, guid, index, message } of eventsIn(received, endpoint, "ComposeSent")) {
    const paid = packet.options.composes.get(Number(index));
    if (!compose || paid === undefined) continue;
    const args = [from, to, guid, index, message, "0x", paid.gas];
    const composed = await stop.courier.send(executor, "compose302", args, paid.value);
    delivery.receipts.push(composed);
    for (const { reason } of eventsIn(composed, endpoint, "LzComposeAlert")) {
      delivery.failure = { step: "compose", reason };
    }
  }
  return delivery;
}
