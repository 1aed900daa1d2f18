import type { Claim } from "../../store/relay-store.ts";
import { isOpen } from "../slot.ts";
import { closeIfFinal } from "./close-slot.ts";
import type { ChainView, Lane } from "./lane.ts";
import { isReorged, observeSlot, reopenSlot } from "./observe-slot.ts";
import { putSlotIfAbsent, resolveClaims } from "./open-slot.ts";
import { pushSlot } from "./push-slot.ts";
import type { SlotBook } from "./slot-book.ts";

/** Runs one step of a lane's run. A step that fails is tried again by the next run, and stops no other. */
export type Isolate = (step: () => Promise<unknown>) => Promise<void>;

/** Takes each open slot one step towards its end. */
export async function followSlots(lane: Lane, view: ChainView, book: SlotBook, isolate: Isolate): Promise<void> {
  await isolate(() => undoReorgs(lane, view, book));

  for (const { value } of book.open()) {
    await isolate(async () => {
      for (const step of [observeSlot, closeIfFinal]) {
        const stored = book.at(value.nonce);
        if (stored) book.note(await step(lane, view, stored));
      }
      const stored = book.at(value.nonce);
      if (stored && isOpen(stored.value) && !stored.value.inclusion) {
        book.note(await pushSlot(lane, view, stored, book.spare()));
      }
    });
  }

  // The lane skips nonces that were used elsewhere. A reorg can take those transactions away again.
  const hasGap = book.at(view.count) === undefined && book.inFlight().length > 0;
  if (hasGap) await isolate(async () => book.note(await putSlotIfAbsent(lane, view, view.count)));
}

/** Newest first: a block that is still in the chain vouches for all before it. Closing checks each one anyway. */
async function undoReorgs(lane: Lane, view: ChainView, book: SlotBook): Promise<void> {
  for (const stored of book.open().toReversed()) {
    const { inclusion, usedBy } = stored.value;
    const block = inclusion?.block ?? usedBy;
    if (block === undefined || block.number > view.head.number) continue;
    if (await isReorged(lane, view, block)) book.note(await reopenSlot(lane, stored));
    else if (inclusion !== undefined) return;
  }
}

/** Finds the claims that no open slot accounts for, and resolves them. */
export async function auditClaims(
  lane: Lane,
  view: ChainView,
  book: SlotBook,
  claims: Claim[],
  isolate: Isolate,
): Promise<void> {
  const strays = claims.filter(({ jobId, nonce }) => {
    const slot = book.at(nonce)?.value;
    return !(slot && isOpen(slot) && slot.jobIds.includes(jobId));
  });
  const byNonce = Map.groupBy(strays, ({ nonce }) => nonce);
  for (const [nonce, group] of [...byNonce].sort(([a], [b]) => a - b)) {
    await isolate(async () => {
      const jobs = await lane.store.jobs(group.map(({ jobId }) => jobId));
      book.note(await resolveClaims(lane, view, nonce, jobs, book.spare()));
    });
  }
}
