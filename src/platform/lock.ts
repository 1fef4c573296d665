// A lock between processes that dies with its holder. Node has no flock, so each contender puts
// an entry named after itself in `<path>.lock/` and then lists the folder: whoever sees no other
// live entry holds the lock, and adds a second entry to say so. Contenders that see only each other
// step back and try again. No entry is ever taken over, so clearing a dead one cannot race.
import * as fs from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { CardletError, errorCode } from "./errors.ts";

export interface Lock {
  /** A path for the holder's draft of the locked file. It is cleared with a dead holder's lock. */
  readonly draft: string;
  release(): void;
}

const ASKING = ",asking";
/** In milliseconds. Only a contender that was stopped halfway takes so long. */
const PATIENCE = 5000;

/** `name` is the file as the user wrote it, for the message. */
export function acquireLock(path: string, name: string): Lock {
  const folder = `${path}.lock`;
  const host = encodeURIComponent(hostname());
  const held = [process.pid, startTime(process.pid), process.hrtime.bigint(), host].join(",");
  const asking = held + ASKING;
  const release = (): void => {
    for (const entry of [held, asking]) fs.rmSync(join(folder, entry), { force: true });
    try {
      fs.rmdirSync(folder);
    } catch {
      // Another contender's entry keeps the folder, or it has removed the folder already.
    }
  };

  const deadline = performance.now() + PATIENCE;
  try {
    for (;;) {
      enter(folder, asking);
      const others = fs.readdirSync(folder).filter((other) => other !== asking);
      const live = others.filter((other) => isLive(other, host));
      if (live[0] === undefined) {
        for (const dead of others) fs.rmSync(join(folder, dead), { force: true, recursive: true });
        enter(folder, held);
        return { draft: join(folder, "draft"), release };
      }
      const holder = live.find((other) => !other.endsWith(ASKING));
      if (holder !== undefined || performance.now() > deadline) {
        throw locked(name, folder, holder ?? live[0], host);
      }
      release();
      // Rivals that waited equally long would meet again.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, Math.random() * 10);
    }
  } catch (error) {
    if (fs.existsSync(join(folder, asking))) release();
    throw error;
  }
}

function locked(name: string, folder: string, holder: string, thisHost: string): CardletError {
  const [pid = "", , , host = ""] = holder.split(",");
  return new CardletError("locked", `${name} is in use by process ${pid} on ${host}`, {
    hint:
      host === thisHost
        ? "Wait for that process to end, or stop it."
        : `Wait for that process to end. If it has, remove the folder ${folder}.`,
  });
}

function enter(folder: string, entry: string): void {
  for (let attempt = 1; ; attempt++) {
    try {
      fs.mkdirSync(folder, { mode: 0o700 });
    } catch (error) {
      if (errorCode(error) !== "EEXIST") throw error;
    }
    try {
      fs.writeFileSync(join(folder, entry), "", { flag: "wx" });
      return;
    } catch (error) {
      // A holder that was just leaving removed the folder.
      if (errorCode(error) !== "ENOENT" || attempt === 10) throw error;
    }
  }
}

function isLive(entry: string, thisHost: string): boolean {
  const [pid, started, , host] = entry.split(",");
  if (host === undefined) return false;
  if (host !== thisHost) return true;
  try {
    process.kill(Number(pid), 0);
  } catch (error) {
    return errorCode(error) === "EPERM";
  }
  return startTime(Number(pid)) === started;
}

/** On Linux, tells a process from a zombie and from a later one with the same number. */
function startTime(pid: number): string {
  try {
    const stat = fs.readFileSync(`/proc/${pid}/stat`, "latin1");
    const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    return fields[0] === "Z" ? "zombie" : (fields[19] ?? "");
  } catch {
    return "";
  }
}
