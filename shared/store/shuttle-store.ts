import { z } from "zod";
import { type Chain, contractAddress } from "../config/settings.ts";
import {
  type ChainEvent,
  eventSchema,
  type Fact,
  type JournalEntry,
  journalEntrySchema,
  type Place,
} from "../shuttles/events.ts";
import { type Cursor, cursorSchema } from "../shuttles/indexer/cursor.ts";
import { foldMessage, type Message } from "../shuttles/message.ts";
import { foldShuttle, type Shuttle, type ShuttleState, shuttleSchema } from "../shuttles/shuttle.ts";
import { readShuttleSubject } from "../shuttles/subject.ts";
import { type RecordKind, type Records, records, type Stored } from "./records.ts";
import { type Key, type Range, sortable, type Table } from "./table.ts";

/** A shuttle in a list. `position` orders the lists of all chains and states alike, by the time of reservation. */
export interface Listed {
  subject: string;
  position: string;
}

export interface ShuttleStore {
  cursor(chain: Chain): Promise<Stored<Cursor> | undefined>;
  putCursor: Records<Cursor>["put"];

  /** Stores the events of one log. */
  putEvents(events: ChainEvent[]): Promise<void>;
  journal(chainId: number, fromBlock: number, toBlock: number): Promise<Array<Stored<JournalEntry>>>;
  deleteEvents(entry: JournalEntry): Promise<void>;
  deleteJournalEntry(entry: Stored<JournalEntry>): Promise<boolean>;

  messageEvents(subject: string): Promise<ChainEvent[]>;
  message(subject: string): Promise<Message>;
  lastEvent(subject: string): Promise<ChainEvent | undefined>;
  /** Those of the shuttle itself, the last `recent` of its boarding, and the last `recent` of its tickets. */
  shuttleEvents(subject: string, recent: number): Promise<ChainEvent[]>;
  /** Some passengers with all their events, in the order of their addresses. */
  passengerEvents(subject: string, after: string | undefined, limit: number): Promise<Map<string, ChainEvent[]>>;
  eventsOfPassenger(subject: string, account: string): Promise<ChainEvent[]>;

  shuttle(subject: string): Promise<Shuttle | undefined>;
  shuttles(subjects: string[]): Promise<Shuttle[]>;
  /** Stores what the shuttle's events add up to. */
  refold(subject: string): Promise<Shuttle | undefined>;
  /** From the index, the newest first. */
  list(source: Chain, state: ShuttleState, before: string | undefined, limit: number): Promise<Listed[]>;
}

/** An event as it is filed. A shuttle can have thousands of passengers, so each reader gets only its group. */
type Filed = ChainEvent & { group: string };

const MAIN = "main";
const BOARDING = "boarding";
const TICKETS = "tickets";
const PASSENGER = "passenger:";
const SHUTTLE_PREFIX = "state#";
const REFOLD_ROUNDS = 25;
/** Sorts after every character of a key. */
const LAST = "~";

function groupsOf(fact: Fact): string[] {
  switch (fact.step) {
    case "checked_in":
    case "check_in_cancelled":
      return [BOARDING, PASSENGER + fact.account.toLowerCase()];
    case "ticket_used":
    case "return_claimed":
      return [TICKETS, PASSENGER + fact.account.toLowerCase()];
    default:
      return [MAIN];
  }
}

/** With the block's hash, so that undoing one fork's event never touches the other's. */
const positionOf = (at: Place): string => `${sortable(at.blockNumber)}#${sortable(at.logIndex)}#${at.blockHash}`;
const eventsPk = (subject: string): string => `events#${subject}`;
const eventKey = (subject: string, group: string, at: Place): Key => ({
  pk: eventsPk(subject),
  sk: `${group}#${at.chainId}#${positionOf(at)}`,
});
const within = (group: string): Range => ({ from: `${group}#`, to: `${group}#${LAST}` });
const journalPk = (chainId: number): string => `journal#${chainId}`;
const cursorKey = (chainId: number, departures: string): Key => ({ pk: `cursor#${chainId}`, sk: departures });
const shuttleKey = (subject: string): Key => ({ pk: SHUTTLE_PREFIX + subject, sk: "shuttle" });

const cursorKind: RecordKind<Cursor> = {
  name: "indexer's cursor",
  version: 1,
  schema: cursorSchema,
  place: ({ chainId, departures }) => cursorKey(chainId, departures),
};

const eventKind: RecordKind<Filed> = {
  name: "event",
  version: 1,
  schema: eventSchema.extend({ group: z.string() }),
  place: ({ subject, group, at }) => eventKey(subject, group, at),
};

const journalKind: RecordKind<JournalEntry> = {
  name: "journal entry",
  version: 1,
  schema: journalEntrySchema,
  place: ({ at }) => ({ pk: journalPk(at.chainId), sk: positionOf(at) }),
};

const listPk = (chainId: number, departures: string, state: ShuttleState): string =>
  `shuttles#${chainId}#${departures}#${state}`;

const shuttleKind: RecordKind<Shuttle> = {
  name: "shuttle",
  version: 1,
  schema: shuttleSchema,
  place({ subject, state, reservedAt }) {
    const { chainId, departures, id } = readShuttleSubject(subject);
    const sk = `${sortable(reservedAt)}-${chainId}-${sortable(BigInt(id))}`;
    return { ...shuttleKey(subject), indexes: { list: { pk: listPk(chainId, departures, state), sk } } };
  },
};

export function shuttleStore(table: Table): ShuttleStore {
  const cursors = records(table, cursorKind);
  const events = records(table, eventKind);
  const journal = records(table, journalKind);
  const shuttles = records(table, shuttleKind);

  const query = async (subject: string, range: Range): Promise<Filed[]> =>
    (await events.query(eventsPk(subject), range)).map(({ value }) => value);
  const latest = async (subject: string, group: string, limit: number): Promise<Filed[]> =>
    (await query(subject, { ...within(group), descending: true, limit })).reverse();

  async function shuttleEvents(subject: string, recent: number): Promise<ChainEvent[]> {
    const groups = [query(subject, within(MAIN)), latest(subject, BOARDING, recent), latest(subject, TICKETS, recent)];
    return (await Promise.all(groups)).flat();
  }

  return {
    cursor: (chain) => cursors.get(cursorKey(chain.chainId, contractAddress(chain, "ShuttleDepartures"))),
    putCursor: cursors.put,

    async putEvents(some) {
      const filed = some.flatMap((event) => groupsOf(event.fact).map((group) => ({ ...event, group })));
      if (filed[0] === undefined) return;
      // The journal comes first: an event that it does not list could never be undone.
      await journal.put({ at: filed[0].at, filedUnder: filed.map(({ subject, group }) => ({ subject, group })) });
      await Promise.all(filed.map((event) => events.put(event)));
    },
    journal: (chainId, from, to) =>
      journal.query(journalPk(chainId), { from: sortable(from), to: sortable(to) + LAST }),
    async deleteEvents({ at, filedUnder }) {
      const found = await events.getMany(filedUnder.map(({ subject, group }) => eventKey(subject, group, at)));
      await Promise.all(found.map(events.delete));
    },
    deleteJournalEntry: journal.delete,

    messageEvents: (subject) => query(subject, within(MAIN)),
    message: async (subject) => foldMessage(await query(subject, within(MAIN))),
    lastEvent: async (subject) => (await latest(subject, MAIN, 1))[0],
    shuttleEvents,
    eventsOfPassenger: (subject, account) => query(subject, within(PASSENGER + account.toLowerCase())),
    async passengerEvents(subject, after, limit) {
      const passengers = new Map<string, ChainEvent[]>();
      let from = PASSENGER + (after === undefined ? "" : after.toLowerCase() + LAST);
      while (passengers.size < limit) {
        const wanted = 2 * limit;
        const page = await query(subject, { from, to: PASSENGER + LAST, limit: wanted });
        const groups = Map.groupBy(page, ({ group }) => group);
        // A full page may end in the middle of an account.
        const cut = page[wanted - 1]?.group;
        if (cut !== undefined) groups.set(cut, await query(subject, within(cut)));
        for (const [group, some] of groups) passengers.set(group.slice(PASSENGER.length), some);
        if (cut === undefined) break;
        from = cut + LAST;
      }
      return new Map([...passengers].slice(0, limit));
    },

    shuttle: async (subject) => (await shuttles.get(shuttleKey(subject)))?.value,
    shuttles: async (subjects) => (await shuttles.getMany(subjects.map(shuttleKey))).map(({ value }) => value),
    async refold(subject) {
      // Both chains' indexers write here. The revision is read before the events and the result is written even
      // if it is the same, so a fold of older events can never overwrite a fold of newer ones.
      for (let round = 0; round < REFOLD_ROUNDS; round++) {
        const previous = await shuttles.get(shuttleKey(subject));
        const shuttle = foldShuttle(await shuttleEvents(subject, 1));
        if (shuttle ? await shuttles.put(shuttle, previous) : !previous || (await shuttles.delete(previous))) {
          return shuttle;
        }
      }
      throw new Error(`${subject} was changed by others ${REFOLD_ROUNDS} times in a row.`);
    },
    async list(source, state, before, limit) {
      const pk = listPk(source.chainId, contractAddress(source, "ShuttleDepartures"), state);
      const entries = await table.queryIndex("list", pk, { to: before, descending: true, limit: limit + 1 });
      return entries
        .filter(({ sortKey }) => sortKey !== before)
        .map(({ key, sortKey }) => ({ subject: key.pk.slice(SHUTTLE_PREFIX.length), position: sortKey }));
    },
  };
}
