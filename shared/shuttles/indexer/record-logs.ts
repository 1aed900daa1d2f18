import { NodeUnavailable } from "../../chain/endpoint.ts";
import type { LogPage } from "../../chain/logs.ts";
import type { Block, ChainNode, Log } from "../../chain/node.ts";
import type { Stored } from "../../store/records.ts";
import type { ShuttleStore } from "../../store/shuttle-store.ts";
import { type ChainEvent, eventsOf, type JournalEntry, type Place } from "../events.ts";
import { sideBySide } from "../side-by-side.ts";
import { type Finding, type LogReader, readersOf } from "./log-reader.ts";
import { requireBlock } from "./read-span.ts";

/** Anyone can report that a delivery failed, as often as they like. */
const MAX_FAILURES_KEPT = 8;

export interface Recorder {
  chainId: number;
  node: ChainNode;
  store: ShuttleStore;
  readers: LogReader[];
}

export interface Recorded {
  /** Those whose events may have changed. */
  subjects: Set<string>;
  /** The journal's entries for logs that a reorg removed. Their events are gone. */
  undone: Array<Stored<JournalEntry>>;
}

interface ReadLog {
  log: Log;
  findings: Finding[];
}

/** Makes the stored events of some blocks match the chain. It can be repeated, or run twice at once. */
export async function recordLogs(recorder: Recorder, from: number, { logs, toBlock }: LogPage): Promise<Recorded> {
  const { chainId, node, store, readers } = recorder;
  const blocks = new Map<number, Promise<Block>>();
  function blockAt(number: number): Promise<Block> {
    const block = blocks.get(number) ?? requireBlock(node, number);
    blocks.set(number, block);
    return block;
  }

  // An event is undone only when another block stands at its height. A log that is merely missing proves nothing.
  const journal = await store.journal(chainId, from, toBlock);
  const hashes = await sideBySide(journal, async ({ value }) => (await blockAt(value.at.blockNumber)).hash);
  const undone = journal.filter(({ value }, i) => value.at.blockHash !== hashes[i]);
  await sideBySide(undone, ({ value }) => store.deleteEvents(value));

  const read = await sideBySide(logs, async (log): Promise<ReadLog> => {
    const findings = await Promise.all(readersOf(readers, log).map((reader) => reader.read(log)));
    return { log, findings: findings.flat() };
  });
  const kept = (await withoutRepeatedFailures(store, read)).filter(({ findings }) => findings.length > 0);

  await sideBySide(kept, async ({ log, findings }) => {
    const at = placeOf(chainId, log, await blockAt(log.blockNumber));
    await store.putEvents(findings.flatMap(({ subject, fact }): ChainEvent[] => (fact ? [{ subject, at, fact }] : [])));
  });

  const named = [...undone.flatMap(({ value }) => value.filedUnder), ...kept.flatMap(({ findings }) => findings)];
  return { subjects: new Set(named.map(({ subject }) => subject)), undone };
}

function placeOf(chainId: number, { blockNumber, blockHash, logIndex, transactionHash }: Log, block: Block): Place {
  if (block.hash !== blockHash) throw new NodeUnavailable(`Block ${blockNumber} changed while it was being read.`);
  return { chainId, blockNumber, blockHash, logIndex, transactionHash, time: block.timestamp };
}

async function withoutRepeatedFailures(store: ShuttleStore, read: ReadLog[]): Promise<ReadLog[]> {
  const isFailure = ({ fact }: Finding): boolean => fact?.step === "delivery_failed";
  const nameOf = ({ blockHash, logIndex }: Log | Place): string => `${blockHash}:${logIndex}`;

  const subjects = new Set(read.flatMap(({ findings }) => findings.filter(isFailure)).map(({ subject }) => subject));
  const known = new Map(
    await sideBySide(subjects, async (subject) => {
      const failures = eventsOf(await store.messageEvents(subject), "delivery_failed");
      return [subject, new Set(failures.map(({ at }) => nameOf(at)))] as const;
    }),
  );

  function hasRoom(subject: string, log: Log): boolean {
    const names = known.get(subject) ?? new Set();
    if (names.size < MAX_FAILURES_KEPT) names.add(nameOf(log));
    return names.has(nameOf(log));
  }
  return read.map(({ log, findings }) => ({
    log,
    findings: findings.filter((finding) => !isFailure(finding) || hasRoom(finding.subject, log)),
  }));
}
