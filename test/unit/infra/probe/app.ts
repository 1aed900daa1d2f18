// A small stack of the real constructs. Its `api` may read the table but not write to it.
import { App, Stack } from "aws-cdk-lib";
import { createHttpApi } from "../../../../infra/aws/http-api.ts";
import { RelayerFunction } from "../../../../infra/aws/relayer-function.ts";
import { createTable } from "../../../../infra/aws/table.ts";
import { WorkQueue } from "../../../../infra/aws/work-queue.ts";

const stack = new Stack(new App(), "ShuttleRelayer");
const props = { entry: new URL("handler.ts", import.meta.url), settings: { config: {}, deployment: {} } };
const work = new WorkQueue(stack, "Work", "standard");

const api = new RelayerFunction(stack, "api", { ...props, kind: "http" })
  .usesTable(createTable(stack), ["GetItem"], [])
  .sendsTo("FOLLOW_UP_QUEUE_URL", work.queue)
  .readsSecrets(["rpc/base"]);
const webhook = new RelayerFunction(stack, "webhook", { ...props, kind: "http" });
webhook.lambda.node.defaultChild.timeout = 4;
new RelayerFunction(stack, "worker", { ...props, kind: "worker" }).consumes(work);
createHttpApi(stack, { api: api.lambda, webhook: webhook.lambda });
