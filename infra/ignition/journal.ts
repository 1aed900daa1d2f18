// Ignition's own `listTransactions` fails on a journal from which a sent step was wiped, so these read it directly.
import { readFileSync } from "node:fs";
import { join } from "node:path";

interface Entry {
  type: string;
  futureId?: string;
  receipt?: { blockNumber: number };
}

function entriesOf(folder: string): Entry[] {
  const lines = readFileSync(join(folder, "journal.jsonl"), "utf8").split("\n");
  return lines.filter((line) => line.trim() !== "").map((line) => JSON.parse(line));
}

/** The block of the deployment's first transaction, however many runs it took. */
export function firstBlock(folder: string): number {
  const blocks = entriesOf(folder).flatMap(({ receipt }) => receipt?.blockNumber ?? []);
  if (blocks.length === 0) throw new Error(`The journal in ${folder} has no mined transaction.`);
  return Math.min(...blocks);
}

export function hasSent(folder: string, step: string): boolean {
  return entriesOf(folder).some(({ type, futureId }) => futureId === step && type.startsWith("TRANSACTION_"));
}
