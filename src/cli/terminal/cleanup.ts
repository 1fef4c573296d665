// What must be undone even if the user interrupts: locks, and drafts that hold plaintext.

const pending = new Set<() => void>();
const SIGNALS = { SIGHUP: 1, SIGINT: 2, SIGTERM: 15 } as const;
/** Not SIGHUP, after which nobody is there to send a second one. */
const STOP_SIGNALS = ["SIGINT", "SIGTERM"] as const;
let listening = false;

/** Runs `work`, and then `cleanUp`, also if the process exits or is told to stop meanwhile. */
export async function withCleanup<T>(cleanUp: () => void, work: () => Promise<T>): Promise<T> {
  listen();
  pending.add(cleanUp);
  try {
    return await work();
  } finally {
    pending.delete(cleanUp);
    cleanUp();
  }
}

/** Runs `work`, which a first signal asks to stop. A second one ends the process at once. */
export async function untilStopped<T>(work: (stop: AbortSignal) => Promise<T>): Promise<T> {
  const stopping = new AbortController();
  const release = (): void => STOP_SIGNALS.forEach((name) => process.off(name, stop));
  const stop = (): void => {
    release();
    stopping.abort();
  };
  // First, so that its listener runs while this one still counts.
  listen();
  for (const name of STOP_SIGNALS) process.on(name, stop);
  try {
    return await work(stopping.signal);
  } finally {
    release();
  }
}

function listen(): void {
  if (listening) return;
  listening = true;
  process.on("exit", cleanUpAll);
  for (const [signal, number] of Object.entries(SIGNALS)) {
    process.on(signal, () => {
      if (process.listenerCount(signal) === 1) dieOf(signal, number);
    });
  }
}

function cleanUpAll(): void {
  for (const cleanUp of [...pending].reverse()) cleanUp();
  pending.clear();
}

/** `process.exit` alone would wait for a thread that is stuck, as one is in opening a FIFO. */
function dieOf(signal: string, number: number): void {
  cleanUpAll();
  try {
    process.removeAllListeners(signal).kill(process.pid, signal);
  } finally {
    // Windows cannot send every signal, and a container's first process ignores them.
    process.exit(128 + number);
  }
}
