// The CLI as a process, whose terminal, stdout or stderr fails. It needs Linux and Python.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync, openSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { jsonClient } from "../../../src/services/http/client.ts";
import { MAIN, start, workplace } from "../../support/cli.ts";
import { fixedPorts } from "../../support/ports.ts";

/** Runs a command on a pseudo-terminal, closes that at the first prompt, and prints the status. */
const HANG_UP = `
import fcntl, os, pty, subprocess, sys, termios
controlling, *command = sys.argv[1:]
ours, theirs = pty.openpty()
def session():
    os.setsid()
    if controlling == "true": fcntl.ioctl(0, termios.TIOCSCTTY, 0)
child = subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs, preexec_fn=session)
os.close(theirs)
screen = b""
while b"[y/N]" not in screen and b"Enter the" not in screen: screen += os.read(ours, 999)
os.close(ours)
print(child.wait(60))`;

test("a terminal that closes at a prompt ends the command, with no abort and nothing done", async () => {
  const { home, json, path } = workplace();
  for (const step of ["card new", "token pre-personalize", "token personalize"]) {
    await json(...step.split(" "), "a.card");
  }
  for (const controlling of [true, false]) {
    for (const command of [["terminate"], ["access-code", "set"]]) {
      const cli = [process.execPath, MAIN, "--home", home, "token", ...command, path("a.card")];
      const { stdout } = await start("python3", ["-c", HANG_UP, `${controlling}`, ...cli]).done;
      // Declined, or dead of SIGHUP, which only a controlling terminal sends.
      expect(controlling ? [1, -1] : [1]).toContain(Number(stdout));
      expect(existsSync(path("a.card.lock"))).toBe(false);
    }
  }
  await json("token", "list", "a.card");
}, 120_000);

function withFullDisk(use) {
  const full = openSync("/dev/full", "w");
  try {
    return use(full);
  } finally {
    closeSync(full);
  }
}

test.each(["a full disk", "a closed pipe"])(
  "a server whose output goes to %s serves on",
  async (kind) => {
    const { home } = workplace();
    const [user, provider] = await fixedPorts(2);
    const args = ["network", "serve", "--user-port", `${user}`, "--provider-port", `${provider}`];
    const server = withFullDisk((full) => {
      const out = kind === "a full disk" ? full : "pipe";
      return spawn(process.execPath, [MAIN, "--home", home, ...args], {
        stdio: ["ignore", out, out],
      });
    });
    const ended = once(server, "exit");
    for (const stream of [server.stdout, server.stderr]) stream?.destroy();
    try {
      for (let answers = 0; answers < 5; await sleep(50)) {
        expect(server.exitCode).toBe(null);
        if (!existsSync(join(home, "tls/ca.crt"))) continue;
        const ca = readFileSync(join(home, "tls/ca.crt"), "utf8");
        const client = jsonClient(`https://127.0.0.1:${provider}`, { ca });
        await client.get("/health").then(
          () => answers++,
          () => undefined,
        );
        await client.close();
      }
    } finally {
      server.kill("SIGTERM");
    }
    expect(await ended).toEqual([0, null]);
  },
  60_000,
);

test("a result that cannot be written is an error", async () => {
  const { path } = workplace();
  const args = [MAIN, "card", "new", path("a.card"), "--json"];
  const child = withFullDisk((full) =>
    spawn(process.execPath, args, { stdio: ["ignore", full, "pipe"] }),
  );
  const [stderr, [code]] = await Promise.all([child.stderr.toArray(), once(child, "exit")]);
  expect([code, stderr.join("")]).toEqual([
    1,
    "error: cannot write the result: the disk is full\n",
  ]);
});
