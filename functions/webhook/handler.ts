import { handle } from "hono/aws-lambda";
import { environment } from "../../shared/runtime/environment.ts";
import { sqsQueue } from "../../shared/runtime/queue.ts";
import { readSecret } from "../../shared/runtime/secrets.ts";
import { bundledSettings } from "../../shared/runtime/services.ts";
import { powertoolsTelemetry } from "../../shared/runtime/telemetry.ts";
import { webhookRoutes } from "../../shared/webhooks/routes.ts";

export const handler = handle(
  webhookRoutes({
    settings: bundledSettings(),
    telemetry: powertoolsTelemetry(),
    indexerQueue: sqsQueue(environment("INDEXER_QUEUE_URL")),
    readSecret,
    now: Date.now,
  }),
);
