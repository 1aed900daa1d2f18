/**
 * Runs `assemble`, which defers on `undo` the stopping of each part as it starts it. If it fails half way, those
 * parts are stopped at once. Otherwise `stop` does that, and is safe to call twice.
 */
export async function startStoppable<T>(
  assemble: (undo: AsyncDisposableStack) => Promise<T>,
): Promise<T & { stop(): Promise<void> }> {
  const undo = new AsyncDisposableStack();
  let stopping: Promise<void> | undefined;
  function stop(): Promise<void> {
    stopping ??= undo.disposeAsync();
    return stopping;
  }

  try {
    return { ...(await assemble(undo)), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
