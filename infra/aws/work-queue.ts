import { Duration } from "aws-cdk-lib";
import { DeduplicationScope, FifoThroughputLimit, Queue, QueueEncryption } from "aws-cdk-lib/aws-sqs";
import { Construct } from "constructs";

/** The time-out of every function that a queue starts. */
export const WORKER_TIMEOUT = Duration.seconds(60);

/**
 * AWS advises six times the function's time-out. But a failed message holds up its whole FIFO group
 * for this long, and a message that comes twice does no harm here.
 */
const VISIBILITY_TIMEOUT = WORKER_TIMEOUT.plus(Duration.seconds(30));

/** Without these, all groups of a FIFO queue share 300 messages a second. */
const FIFO_BY_GROUP = {
  deduplicationScope: DeduplicationScope.MESSAGE_GROUP,
  fifoThroughputLimit: FifoThroughputLimit.PER_MESSAGE_GROUP_ID,
};

/** A queue of wake-ups, and the queue where those that fail five times end. */
export class WorkQueue extends Construct {
  readonly queue: Queue;
  readonly deadLetters: Queue;

  constructor(scope: Construct, id: string, type: "fifo" | "standard") {
    super(scope, id);
    const isFifo = type === "fifo";
    const common = { encryption: QueueEncryption.SQS_MANAGED, enforceSSL: true, ...(isFifo && { fifo: true }) };
    this.deadLetters = new Queue(this, "DeadLetters", { ...common, retentionPeriod: Duration.days(14) });
    this.queue = new Queue(this, "Default", {
      ...common,
      ...(isFifo && FIFO_BY_GROUP),
      visibilityTimeout: VISIBILITY_TIMEOUT,
      deadLetterQueue: { queue: this.deadLetters, maxReceiveCount: 5 },
    });
  }
}
