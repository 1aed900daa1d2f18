import type { Stored } from "../../store/records.ts";
import { newestAttempt, type Slot } from "../slot.ts";
import { broadcast } from "./broadcast.ts";
import { type ChainView, type Lane, slotFields } from "./lane.ts";

/**
 * The only way by which a new signature leaves this process. A transaction that was sent and not stored
 * could be mined with no slot to show it, and its jobs would be sent again. One that was stored and
 * not sent is merely sent by the next run. Returns undefined when another sender wrote the slot first.
 */
export async function storeThenSend(
  lane: Lane,
  view: ChainView,
  slot: Slot,
  previous?: Stored<Slot>,
): Promise<Stored<Slot> | undefined> {
  const stored = await lane.store.putSlot(slot, previous);
  if (stored === undefined) return undefined;

  const { kind, hash, fees } = newestAttempt(slot);
  const fields = { ...slotFields(lane, slot), kind, hash, maxFee: String(fees.maxFee), attempt: slot.attempts.length };
  lane.telemetry.info("Transaction stored", fields);
  return broadcast(lane, view, stored);
}
