// Keeps the published revocation list from running out, for a server in the manufacturer's home.
import { existsSync } from "node:fs";
import { type Clock, systemClock } from "../../../platform/clock.ts";
import { manufacturerFiles } from "./files.ts";
import { openManufacturer } from "./manufacturer.ts";
import { CRL_LIFE, publishedCrl } from "./revocations.ts";

/** Publishes a fresh list once half of the last one's life is over, if the home has the key. */
export async function renewCrl(home: string, clock: Clock = systemClock): Promise<void> {
  const files = manufacturerFiles(home);
  if (!existsSync(files.key)) return;
  const last = await publishedCrl(files);
  if (last !== undefined && last.nextUpdate - clock() > CRL_LIFE / 2) return;
  // Opening it publishes.
  await (await openManufacturer({ home, clock })).close();
}
