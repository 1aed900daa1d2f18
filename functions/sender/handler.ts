import type { Context, SQSBatchResponse } from "aws-lambda";
import { gaslessHooks } from "../../shared/gasless/hooks.ts";
import { handleSenderEvent } from "../../shared/relay/sender/sender-event.ts";
import { environment } from "../../shared/runtime/environment.ts";
import { sqsQueue } from "../../shared/runtime/queue.ts";
import { lambdaServices } from "../../shared/runtime/services.ts";
import type { WorkerEvent } from "../../shared/runtime/wake-ups.ts";
import { stackSigners } from "../../shared/signing/stack-signers.ts";

/** Enough for one slow step, and for storing the lane's status and arranging its follow-up. */
const RESERVE_MS = 20_000;

const services = lambdaServices();
const deadLetters = sqsQueue(environment("DEAD_LETTER_QUEUE_URL"));
const sender = {
  ...services,
  senderQueue: sqsQueue(environment("SENDER_QUEUE_URL")),
  followUpQueue: sqsQueue(environment("FOLLOW_UP_QUEUE_URL")),
  signer: stackSigners(),
  hooks: gaslessHooks(services),
};

export function handler(event: WorkerEvent, context: Context): Promise<SQSBatchResponse> {
  const hasTime = (): boolean => context.getRemainingTimeInMillis() > RESERVE_MS;
  return handleSenderEvent({ ...sender, hasTime }, deadLetters, event);
}
