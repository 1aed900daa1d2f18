import type { Signer } from "ethers";
import { createOutbox } from "./outbox.ts";
import { type Packet, precedes } from "./packet.ts";
import { createRepeater } from "./repeat.ts";
import { createSerial } from "./serial.ts";
import { attest, commit, type Delivery, execute, isCommitted, type Stop } from "./workers.ts";

/**
 * Plays LayerZero's off-chain verifier and executor, and nothing else. It tries each packet once:
 * a failed delivery stays failed until somebody retries it on the endpoint.
 * Where `packets` is left out, a method takes all that are pending.
 */
export interface Courier {
  /** Packets that were sent and that the courier has not dealt with: alpha's, then beta's, oldest first. */
  pending(): Promise<Packet[]>;
  /**
   * Verifies and executes packets in the order given, so one may overtake another.
   * With `compose: false` the executor stops after the receive.
   */
  deliver(packets?: Packet[], options?: { compose?: boolean }): Promise<Delivery[]>;
  /**
   * Verifies packets and leaves them, as when the executor never comes. They are no longer pending, but `deliver`
   * still takes them by name. With `commit: false` they also wait for somebody's `commitVerification`.
   */
  verify(packets?: Packet[], options?: { commit?: boolean }): Promise<Packet[]>;
  /** Delivers whatever is pending from now on, in the background. */
  start(): void;
  /** Ends background delivery. Resolves once a delivery that is under way is done. */
  pause(): Promise<void>;
}

export interface CourierEvents {
  onDelivery(delivery: Delivery): void;
  onError(error: unknown): void;
}

const POLL_INTERVAL_MS = 200;

export function createCourier(stops: Stop[], verifierKey: Signer, events: CourierEvents): Courier {
  const serial = createSerial();
  const outboxes = stops.map(createOutbox);
  /** By payload hash: the executor's transaction, or null for a packet that was left. */
  const handled = new Map<string, string | null>();
  let sent: Packet[] = [];

  function destination({ dstEid }: Packet): Stop {
    const stop = stops.find(({ eid }) => eid === dstEid);
    if (stop === undefined) throw new Error(`No local chain has the endpoint id ${dstEid}.`);
    return stop;
  }

  /** A real executor sends a delivery again when a reorg removes it. */
  async function forgetLostDeliveries(): Promise<void> {
    for (const packet of sent) {
      const hash = handled.get(packet.payloadHash);
      const isLost = hash && (await destination(packet).provider.getTransactionReceipt(hash)) === null;
      if (isLost) handled.delete(packet.payloadHash);
    }
  }

  async function pending(): Promise<Packet[]> {
    const views = await Promise.all(outboxes.map((outbox) => outbox.read()));
    sent = views.flatMap(({ packets }) => packets);
    if (views.some(({ reorged }) => reorged)) await forgetLostDeliveries();
    return sent.filter(({ payloadHash }) => !handled.has(payloadHash));
  }

  /** The endpoint runs packets in any order, but only once all before them on their path are committed. */
  async function commitUpTo(packet: Packet): Promise<void> {
    const stop = destination(packet);
    const earlier = sent.filter((other) => precedes(other, packet) && !handled.get(other.payloadHash));
    for (const next of [...earlier, packet]) {
      if (await isCommitted(stop, next)) continue;
      await attest(stop, verifierKey, next);
      await commit(stop, next);
    }
  }

  async function deliver(packet: Packet, compose = true): Promise<Delivery> {
    // Marked first, so that a packet that throws is reported once and holds up no other.
    handled.set(packet.payloadHash, null);
    await commitUpTo(packet);
    const delivery = await execute(destination(packet), packet, compose);
    handled.set(packet.payloadHash, delivery.receipts[0]?.transactionHash ?? null);
    events.onDelivery(delivery);
    return delivery;
  }

  function forEach<T>(packets: Packet[] | undefined, step: (packet: Packet) => Promise<T>): Promise<T[]> {
    return serial(async () => {
      const waiting = await pending();
      const results: T[] = [];
      for (const packet of packets ?? waiting) results.push(await step(packet));
      return results;
    });
  }

  return {
    ...createRepeater(() => forEach(undefined, deliver), POLL_INTERVAL_MS, events.onError),
    pending: () => serial(pending),
    deliver: (packets, options) => forEach(packets, (packet) => deliver(packet, options?.compose)),
    verify: (packets, options) =>
      forEach(packets, async (packet) => {
        await (options?.commit === false ? attest(destination(packet), verifierKey, packet) : commitUpTo(packet));
        if (!handled.has(packet.payloadHash)) handled.set(packet.payloadHash, null);
        return packet;
      }),
  };
}
