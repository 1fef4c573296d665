// A real pcscd with vpcd, in network and mount namespaces of its own: vpcd listens on every
// interface, and pcscd's socket has a fixed path.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { MAIN, start } from "../../support/cli.ts";

export const READERS = ["Virtual PCD 00 00", "Virtual PCD 00 01"];
export const PORTS = [35963, 35964];

/** Holds the namespaces until its stdin closes. */
const HOLDER = `PATH=$PATH:/usr/sbin:/sbin; ip link set lo up && mount -t tmpfs tmpfs /run &&
  mkdir /run/pcscd && mount --bind "$0" /run/pcscd && echo ready && exec cat`;

/** Polls `condition`. Fails if `running` ends first. */
async function until(what, running, condition) {
  const deadline = Date.now() + 30_000;
  while (!(await condition())) {
    const { exitCode, signalCode } = running.child;
    if (exitCode !== null || signalCode !== null || Date.now() > deadline) {
      const hint = "This needs the packages of .ci/apt-packages.txt.";
      throw new Error(`Gave up waiting for ${what}. ${hint}\n${running.stdout}${running.stderr}`);
    }
    await sleep(50);
  }
}

function end(running, signal = "SIGTERM") {
  running.child.kill(signal);
  return running.done;
}

export async function startPcscd() {
  const folder = mkdtempSync(join(tmpdir(), "cardlet-pcscd-"));
  const env = { PCSCLITE_CSOCK_NAME: join(folder, "pcscd.comm") };
  const root = process.getuid() === 0;
  const unshare = [root ? "-nm" : "-rnm", "sh", "-c", HOLDER, folder];
  const holder = start("unshare", unshare, { input: null });
  const started = [];
  let daemon;

  /** Like `start`, inside the namespaces. The program cannot outlive this process. */
  function inside(program, args = [], { cwd = process.cwd(), ...options } = {}) {
    const user = root ? [] : ["-U", "--preserve-credentials"];
    const enter = ["-t", String(holder.child.pid), ...user, "-n", "-m", `--wd=${cwd}`];
    const command = [...enter, "setpriv", "--pdeathsig", "KILL", program, ...args];
    const environment = { ...process.env, ...env, ...options.env };
    started.push(start("nsenter", command, { ...options, env: environment }));
    return started.at(-1);
  }

  /** What pcscd says of a slot. It connects to no card. */
  async function stateOf(slot) {
    const scan = start("pcsc_scan", ["-c", "-n"], { env: { ...process.env, ...env } });
    const sections = (await scan.done).stdout.split(/Reader \d+: /);
    return sections.findLast((text) => text.startsWith(READERS[slot])) ?? "";
  }

  const waitFor = (slot, state, running) =>
    until(`"${state}" in ${READERS[slot]}`, running, async () =>
      (await stateOf(slot)).includes(state),
    );
  const waitForCard = (slot = 0, running = daemon) => waitFor(slot, "Card inserted", running);
  const waitForRemoval = (slot = 0) => waitFor(slot, "Card removed", daemon);

  async function startDaemon() {
    daemon = inside("pcscd", ["--foreground"], { env: { PATH: `${process.env.PATH}:/usr/sbin` } });
    await waitFor(1, "Card state", daemon);
  }

  /** Resolves when pcscd sees the card; `pull` resolves when it sees it gone. */
  async function serve(file, { slot = 0, protocol, ...options } = {}) {
    const flags = ["--port", String(PORTS[slot]), ...(protocol ? ["--protocol", protocol] : [])];
    const args = [MAIN, "--home", join(folder, "home"), "card", "serve", file, ...flags];
    const running = inside(process.execPath, args, options);
    await waitForCard(slot, running);
    async function pull() {
      const result = await end(running);
      await waitForRemoval(slot);
      return result;
    }
    return Object.assign(running, { reader: READERS[slot], pull });
  }

  /** Served cards come back by themselves: see `waitForCard`. */
  async function restart() {
    await end(daemon, "SIGKILL");
    for (const name of ["pcscd.comm", "pcscd.pid"]) rmSync(join(folder, name), { force: true });
    await startDaemon();
  }

  async function stop() {
    await Promise.all([...started, holder].map((running) => end(running, "SIGKILL")));
    rmSync(folder, { recursive: true, force: true });
  }

  try {
    await until("the namespaces", holder, () => holder.stdout.includes("ready"));
    await startDaemon();
  } catch (error) {
    await stop();
    throw error;
  }
  return { env, start: inside, serve, waitForCard, restart, stop };
}
