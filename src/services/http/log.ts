// A server's log: one line of JSON for each event.

export interface Log {
  write(line: string): unknown;
  /** As of a stream: the bytes that wait for a reader. */
  readonly writableLength?: number;
}

/** Beyond it, lines are dropped, or a reader that has stalled would use up the memory. */
const MAX_BACKLOG = 1024 * 1024;

const logs = new WeakMap<object, Log | undefined>();

export function writeLog(log: Log | undefined, entry: object): void {
  if (log === undefined || (log.writableLength ?? 0) > MAX_BACKLOG) return;
  try {
    log.write(`${JSON.stringify({ time: new Date().toISOString(), ...entry })}\n`);
  } catch {
    // Serving matters more than the log, and there is nowhere else to say so.
  }
}

export function setLog(app: { server: object }, log: Log | undefined): void {
  logs.set(app.server, log);
}

/** Undefined also for an app that is not ours. */
export function logOf(app: { server: object }): Log | undefined {
  return logs.get(app.server);
}
