import { CreateQueueCommand, SQSClient } from "@aws-sdk/client-sqs";
import { buildApp } from "fauxqs";
import type { Listening } from "../loopback.ts";
import { clientOptions, localArn } from "./account.ts";

export interface LocalSqs extends Listening {
  client: SQSClient;
  /** Gives the queue's URL. A name that ends in `.fifo` makes a FIFO queue. */
  createQueue(name: string, attributes?: Record<string, string>): Promise<string>;
}

export function queueArn(queueUrl: string): string {
  return localArn("sqs", queueUrl.slice(queueUrl.lastIndexOf("/") + 1));
}

/** fauxqs. It hands out one message of a FIFO group at a time, where SQS hands out up to ten. */
export async function startSqsService(): Promise<LocalSqs> {
  // Its own `startFauxqs` would listen on every interface.
  const app = buildApp({ logger: false });
  const url = await app.listen({ host: "127.0.0.1", port: 0 });
  const client = new SQSClient({ ...clientOptions(url), useQueueUrlAsEndpoint: false });
  return {
    url,
    client,
    async createQueue(QueueName, Attributes) {
      const { QueueUrl } = await client.send(new CreateQueueCommand({ QueueName, Attributes }));
      return String(QueueUrl);
    },
    async stop() {
      client.destroy();
      await app.close();
    },
  };
}
