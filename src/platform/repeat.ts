/**
 * Runs `work` soon, and again `every` milliseconds after each end. It keeps no process alive, and
 * `close` waits for a run that is under way.
 */
export function repeat(
  work: () => Promise<unknown>,
  every: number,
  onError: (error: unknown) => void,
): { close(): Promise<void> } {
  let closed = false;
  let running: Promise<unknown> = Promise.resolve();
  const run = (): void => {
    running = Promise.resolve()
      .then(work)
      .catch(onError)
      .finally(() => {
        if (!closed) timer = setTimeout(run, every).unref();
      });
  };
  let timer = setTimeout(run).unref();
  return {
    async close() {
      closed = true;
      clearTimeout(timer);
      await running;
    },
  };
}
