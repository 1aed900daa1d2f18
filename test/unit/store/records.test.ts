import { afterAll, beforeAll, expect, test } from "@jest/globals";
import { z } from "zod";
import { amount, records } from "../../../shared/store/records.ts";
import { sortable } from "../../../shared/store/table.ts";
import { startTable } from "../../support/aws.ts";

let database: Awaited<ReturnType<typeof startTable>>;
beforeAll(async () => {
  database = await startTable();
});
afterAll(() => database.stop());

const keyOf = (list, n) => ({ pk: list, sk: sortable(n) });
const notes = () =>
  records(database.table, {
    name: "note",
    version: 1,
    schema: z.object({ list: z.string(), n: z.number(), sum: amount, text: z.string().optional() }),
    place: ({ list, n }) => ({ ...keyOf(list, n), indexes: { list: keyOf(list, n) } }),
  });

test("a write wins only on the revision that it was based on", async () => {
  const note = { list: "race", n: 1, sum: 2n ** 200n };
  const first = await notes().put(note);
  expect(await notes().put(note)).toBeUndefined();
  const second = await notes().put({ ...note, sum: note.sum + 1n }, first);

  expect([await notes().put(note, first), await notes().delete(first)]).toEqual([undefined, false]);
  expect(await notes().get(keyOf("race", 1))).toEqual(second);
  expect([await notes().delete(second), await notes().get(keyOf("race", 1))]).toEqual([true, undefined]);
});

test("a write that the SDK repeats after a lost reply still counts as won", async () => {
  const item = { ...keyOf("repeat", 1), v: 1, rev: "a", data: {} };
  const { put } = database.table;
  expect([await put(item, undefined), await put(item, undefined), await put({ ...item, rev: "b" }, undefined)]).toEqual(
    [true, true, false],
  );
});

test("concurrent updates all count", async () => {
  const addOne = (note = { list: "sum", n: 1, sum: 0n }) => ({ ...note, sum: note.sum + 1n });
  await Promise.all(Array.from({ length: 10 }, () => notes().update(keyOf("sum", 1), addOne)));
  expect((await notes().get(keyOf("sum", 1))).value.sum).toBe(10n);
});

test("reads go on past DynamoDB's page and batch limits", async () => {
  const numbers = Array.from({ length: 120 }, (_, n) => n);
  await Promise.all(numbers.map((n) => notes().put({ list: "long", n, sum: 0n, text: "x".repeat(20_000) })));
  const numbersOf = (found) => found.map(({ value }) => value.n);

  expect(numbersOf(await notes().query("long"))).toEqual(numbers);
  expect(numbersOf(await notes().query("long", { to: sortable(100), descending: true, limit: 2 }))).toEqual([100, 99]);
  expect(await notes().getMany([...numbers, 5, 999].map((n) => keyOf("long", n)))).toHaveLength(120);
  const entries = await database.table.queryIndex("list", "long", { from: sortable(9), to: sortable(10) });
  expect(entries.map(({ key }) => key)).toEqual([keyOf("long", 9), keyOf("long", 10)]);
});

test("an item of another format is an error that says so", async () => {
  await database.table.put({ ...keyOf("newer", 1), v: 2, rev: "a", data: {} }, undefined);
  await expect(notes().get(keyOf("newer", 1))).rejects.toThrow(
    /note stored at newer .* format 2 and this release reads 1/,
  );
});
