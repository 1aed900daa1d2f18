import type { Server } from "node:http";
import { createRequire } from "node:module";
import { setTimeout as sleep } from "node:timers/promises";
import {
  CreateTableCommand,
  type CreateTableInput,
  DescribeTableCommand,
  DynamoDBClient,
} from "@aws-sdk/client-dynamodb";
import { type Listening, listenOnLoopback } from "../loopback.ts";
import { clientOptions } from "./account.ts";

const dynalite: (options: { createTableMs: number }) => Server = createRequire(import.meta.url)("dynalite");

export interface LocalDynamoDb extends Listening {
  client: DynamoDBClient;
  /** Resolves once the table takes writes. */
  createTable(input: CreateTableInput): Promise<void>;
}

/** dynalite, in memory. It has no transactions, streams or expiry. */
export async function startDynamoDbService(): Promise<LocalDynamoDb> {
  const listening = await listenOnLoopback(dynalite({ createTableMs: 0 }));
  const client = new DynamoDBClient(clientOptions(listening.url));
  return {
    url: listening.url,
    client,
    async createTable(input) {
      await client.send(new CreateTableCommand(input));
      const describe = new DescribeTableCommand({ TableName: input.TableName });
      while ((await client.send(describe)).Table?.TableStatus !== "ACTIVE") await sleep(10);
    },
    async stop() {
      client.destroy();
      await listening.stop();
    },
  };
}
