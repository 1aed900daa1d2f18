import { type DynamoDBClient, UpdateItemCommand } from "@aws-sdk/client-dynamodb";
import { TABLE_LAYOUT } from "./layout.ts";

/** Counts that many callers raise at once, in one write each. A write that the SDK repeats counts twice. */
export interface Counters {
  /** Adds one and returns the new count. `keepUntil` is in seconds since 1970. */
  increment(name: string, keepUntil: number): Promise<number>;
}

const FORMAT_VERSION = "1";

export function dynamoCounters(client: DynamoDBClient, TableName: string): Counters {
  return {
    async increment(name, keepUntil) {
      const command = new UpdateItemCommand({
        TableName,
        Key: { pk: { S: `counter#${name}` }, sk: { S: "counter" } },
        UpdateExpression: "SET v = :v, #ttl = :ttl ADD #count :one",
        ExpressionAttributeNames: { "#ttl": TABLE_LAYOUT.timeToLive, "#count": "count" },
        ExpressionAttributeValues: {
          ":v": { N: FORMAT_VERSION },
          ":ttl": { N: String(keepUntil) },
          ":one": { N: "1" },
        },
        ReturnValues: "UPDATED_NEW",
      });
      return Number((await client.send(command)).Attributes?.count?.N);
    },
  };
}
