import { setTimeout as sleep } from "node:timers/promises";
import type { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import {
  BatchGetCommand,
  DeleteCommand,
  DynamoDBDocumentClient,
  GetCommand,
  PutCommand,
  QueryCommand,
  type QueryCommandInput,
} from "@aws-sdk/lib-dynamodb";
import { type IndexName, TABLE_LAYOUT } from "./layout.ts";
import type { Item, Key, Range, Table } from "./table.ts";

type Attributes = Record<string, unknown>;

const BATCH_GET_LIMIT = 100;
const BATCH_GET_ROUNDS = 6;

export function dynamoTable(client: DynamoDBClient, TableName: string): Table {
  const documents = DynamoDBDocumentClient.from(client, { marshallOptions: { removeUndefinedValues: true } });

  async function getBatch(keys: Key[]): Promise<Item[]> {
    const items: Item[] = [];
    let Keys: Attributes[] = keys.map(keyOf);
    for (let round = 0; round < BATCH_GET_ROUNDS; round++) {
      const RequestItems = { [TableName]: { Keys, ConsistentRead: true } };
      const { Responses, UnprocessedKeys } = await documents.send(new BatchGetCommand({ RequestItems }));
      items.push(...(Responses?.[TableName] ?? []).map(toItem));
      Keys = UnprocessedKeys?.[TableName]?.Keys ?? [];
      if (Keys.length === 0) return items;
      await sleep(25 * 2 ** round);
    }
    throw new Error(
      `DynamoDB left ${Keys.length} keys unread after ${BATCH_GET_ROUNDS} tries: it is throttling reads.`,
    );
  }

  async function queryPages(input: Omit<QueryCommandInput, "TableName">, limit?: number): Promise<Attributes[]> {
    const found: Attributes[] = [];
    let ExclusiveStartKey: Attributes | undefined;
    do {
      const Limit = limit === undefined ? undefined : limit - found.length;
      const page = await documents.send(new QueryCommand({ ...input, TableName, Limit, ExclusiveStartKey }));
      found.push(...(page.Items ?? []));
      ExclusiveStartKey = page.LastEvaluatedKey;
    } while (ExclusiveStartKey !== undefined && found.length !== limit);
    return found;
  }

  return {
    async get(key) {
      const { Item } = await documents.send(new GetCommand({ TableName, Key: keyOf(key), ConsistentRead: true }));
      return Item && toItem(Item);
    },

    async getMany(keys) {
      const distinct = [...new Map(keys.map((key) => [JSON.stringify(keyOf(key)), key])).values()];
      const batches: Array<Promise<Item[]>> = [];
      while (distinct.length > 0) batches.push(getBatch(distinct.splice(0, BATCH_GET_LIMIT)));
      return (await Promise.all(batches)).flat();
    },

    async query(pk, range = {}) {
      const input = { ...keyCondition(TABLE_LAYOUT, pk, range), ConsistentRead: true };
      return (await queryPages(input, range.limit)).map(toItem);
    },

    async queryIndex(index, pk, range = {}) {
      const layout = TABLE_LAYOUT.indexes[index];
      const entries = await queryPages({ ...keyCondition(layout, pk, range), IndexName: index }, range.limit);
      return entries.map((entry) => ({
        key: { pk: String(entry.pk), sk: String(entry.sk) },
        sortKey: String(entry[layout.sortKey]),
      }));
    },

    put(item, expected) {
      // The SDK repeats a write whose reply was lost. Allowing our own revision makes the repeat succeed.
      const before = expected === undefined ? "attribute_not_exists(pk)" : "rev = :expected";
      const command = new PutCommand({
        TableName,
        Item: toAttributes(item),
        ConditionExpression: `${before} OR rev = :ours`,
        ExpressionAttributeValues: { ":ours": item.rev, ...(expected !== undefined && { ":expected": expected }) },
      });
      return conditionHeld(documents.send(command));
    },

    delete(key, expected) {
      const command = new DeleteCommand({
        TableName,
        Key: keyOf(key),
        ConditionExpression: "attribute_not_exists(pk) OR rev = :expected",
        ExpressionAttributeValues: { ":expected": expected },
      });
      return conditionHeld(documents.send(command));
    },
  };
}

async function conditionHeld(write: Promise<unknown>): Promise<boolean> {
  try {
    await write;
    return true;
  } catch (error) {
    if ((error as Error).name === "ConditionalCheckFailedException") return false;
    throw error;
  }
}

function keyCondition(
  { partitionKey, sortKey }: { partitionKey: string; sortKey: string },
  pk: string,
  { from, to, descending }: Range,
): Omit<QueryCommandInput, "TableName"> {
  const terms = [`${partitionKey} = :pk`];
  if (from !== undefined && to !== undefined) terms.push(`${sortKey} BETWEEN :from AND :to`);
  else if (from !== undefined) terms.push(`${sortKey} >= :from`);
  else if (to !== undefined) terms.push(`${sortKey} <= :to`);
  return {
    KeyConditionExpression: terms.join(" AND "),
    ExpressionAttributeValues: {
      ":pk": pk,
      ...(from !== undefined && { ":from": from }),
      ...(to !== undefined && { ":to": to }),
    },
    ScanIndexForward: descending !== true,
  };
}

function keyOf({ pk, sk }: Key): Attributes {
  return { pk, sk };
}

function toAttributes({ indexes = {}, ...item }: Item): Attributes {
  const attributes: Attributes = item;
  for (const [index, { partitionKey, sortKey }] of Object.entries(TABLE_LAYOUT.indexes)) {
    const key = indexes[index as IndexName];
    if (key !== undefined) Object.assign(attributes, { [partitionKey]: key.pk, [sortKey]: key.sk });
  }
  return attributes;
}

function toItem({ pk, sk, v, rev, data }: Attributes): Item {
  return { pk: String(pk), sk: String(sk), v: Number(v), rev: String(rev), data };
}
