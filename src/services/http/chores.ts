// What a server does by itself while it runs, such as pruning its tables.
import { MINUTE } from "../../platform/clock.ts";
import { errorCode } from "../../platform/errors.ts";
import { repeat } from "../../platform/repeat.ts";
import { logOf, writeLog } from "./log.ts";

/** As much of a Fastify app as a chore needs. */
interface Host {
  readonly server: object;
  addHook(name: "onListen" | "onClose", hook: () => Promise<void>): unknown;
}

/** Runs `work` once the app listens, and then periodically. A failure is logged by its code. */
export function addChore(
  app: Host,
  name: string,
  work: () => Promise<unknown>,
  every = 10 * MINUTE,
): void {
  let chore: { close(): Promise<void> } | undefined;
  const report = (error: unknown): void =>
    writeLog(logOf(app), { chore: name, error: errorCode(error) ?? "internal" });
  app.addHook("onListen", () => {
    chore = repeat(work, every, report);
    return Promise.resolve();
  });
  app.addHook("onClose", async () => chore?.close());
}
