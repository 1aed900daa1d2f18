export type Serial = <T>(task: () => Promise<T>) => Promise<T>;

/** Runs tasks one at a time, in the order given. A task that fails does not stop those behind it. */
export function createSerial(): Serial {
  let last: Promise<unknown> = Promise.resolve();
  return <T>(task: () => Promise<T>): Promise<T> => {
    const result = last.then(task);
    last = result.catch(() => undefined);
    return result;
  };
}
