import { constants } from "node:os";

export interface Interrupt {
  signal: AbortSignal;
  /** What a shell reports for a process that the signal ended. */
  exitCode(): number;
}

/** After this, whatever has not stopped in order ends with the process. */
const GRACE_MS = 10_000;

/** Turns every way of being told to stop into one AbortSignal. */
export function watchForInterrupt(): Interrupt {
  const controller = new AbortController();
  let exitCode = 0;

  // One Ctrl-C comes twice, from the terminal and from npm, so a second signal cannot mean "hurry".
  function interrupt(name: NodeJS.Signals): void {
    if (controller.signal.aborted) return;
    exitCode = 128 + constants.signals[name];
    controller.abort();
    setTimeout(() => process.exit(exitCode), GRACE_MS);
  }

  for (const name of ["SIGINT", "SIGTERM", "SIGHUP"] as const) process.on(name, interrupt);
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => interrupt("SIGPIPE"));

  // npm passes a signal to the shell that runs its script, and some shells die without passing it on.
  if (process.env.npm_lifecycle_event !== undefined) {
    const parent = process.ppid;
    setInterval(() => process.ppid !== parent && interrupt("SIGHUP"), 200).unref();
  }

  return { signal: controller.signal, exitCode: () => exitCode };
}

/** Rejects when `signal` aborts, and never resolves. */
export function interruption(signal: AbortSignal): Promise<never> {
  return new Promise((_, reject) => {
    if (signal.aborted) reject(signal.reason);
    signal.addEventListener("abort", () => reject(signal.reason));
  });
}
