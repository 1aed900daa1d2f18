export interface Repeater {
  start(): void;
  /** Resolves once a run that is under way has ended. */
  pause(): Promise<void>;
}

/** Runs `task` with a rest of `intervalMs` between runs. It starts paused, and never keeps the process alive. */
export function createRepeater(
  task: () => Promise<unknown>,
  intervalMs: number,
  onError: (error: unknown) => void,
): Repeater {
  let timer: NodeJS.Timeout | undefined;
  let running: Promise<void> = Promise.resolve();

  function start(): void {
    if (timer !== undefined) return;
    const own = setTimeout(() => {
      running = running
        .then(task)
        .catch(onError)
        .then(() => {
          if (timer === own) own.refresh();
        });
    }, intervalMs).unref();
    timer = own;
  }

  function pause(): Promise<void> {
    clearTimeout(timer);
    timer = undefined;
    return running;
  }

  return { start, pause };
}
