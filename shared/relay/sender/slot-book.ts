import type { Stored } from "../../store/records.ts";
import { isOpen, maxCost, newestAttempt, type Slot } from "../slot.ts";
import type { ChainView } from "./lane.ts";

/** The slots that one run has read or written. */
export interface SlotBook {
  /** Records a slot's newest known state. */
  note(stored: Stored<Slot> | undefined): void;
  at(nonce: number): Stored<Slot> | undefined;
  /** In nonce order. */
  open(): Array<Stored<Slot>>;
  /** Open slots whose nonce the chain has not used, in nonce order. */
  inFlight(): Slot[];
  /** The nonce after the lane's last slot. */
  end(): number;
  /** The balance that no transaction in flight can take. It can be negative. */
  spare(): bigint;
}

/** `slots` are all of the lane's slots from some nonce on, and `knownEnd` is a nonce that `end` has reached before. */
export function slotBook(view: ChainView, slots: Array<Stored<Slot>>, knownEnd: number): SlotBook {
  const byNonce = new Map(slots.map((stored) => [stored.value.nonce, stored]));
  const open = (): Array<Stored<Slot>> =>
    [...byNonce.values()].filter(({ value }) => isOpen(value)).sort((a, b) => a.value.nonce - b.value.nonce);
  const inFlight = (): Slot[] =>
    open()
      .map(({ value }) => value)
      .filter(({ nonce }) => nonce >= view.count);

  return {
    note: (stored) => void (stored && byNonce.set(stored.value.nonce, stored)),
    at: (nonce) => byNonce.get(nonce),
    open,
    inFlight,
    end: () => [...byNonce.keys()].reduce((end, nonce) => Math.max(end, nonce + 1), knownEnd),
    spare: () => inFlight().reduce((left, slot) => left - maxCost(slot.call, newestAttempt(slot)), view.balance),
  };
}
