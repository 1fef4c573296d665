// A whole sign-in over HTTPS on loopback: the provider gets a ticket, a new terminal signs in with
// it, and the provider redeems and closes it.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const HERE = fileURLToPath(new URL("../..", import.meta.url));
const NETWORK = fileURLToPath(new URL("sign-in-network.js", import.meta.url));
const WARM_UP_ROUNDS = 2;
const MAX_ROUNDS = 10;
const MAX_TIME = 60_000;

export async function* signIn(folder, { baseline }) {
  const sides = [
    ["10,000 tokens", HERE, 10_000],
    ["100,000 tokens", HERE, 100_000],
    ...(baseline === undefined ? [] : [["10,000 tokens, baseline", baseline, 10_000]]),
  ];
  const runs = [];
  for (const [name, checkout, size] of sides) {
    const network = await startNetwork(checkout, join(folder, `${runs.length}`), size);
    runs.push({ name, network, rounds: [] });
  }
  // They take turns, so that a change in the machine's load hits all.
  for (let done = 0; done < WARM_UP_ROUNDS; done++) {
    for (const { network } of runs) await network.round();
  }
  const deadline = performance.now() + MAX_TIME;
  for (let done = 0; done < MAX_ROUNDS && performance.now() < deadline; done++) {
    for (const { network, rounds } of runs) rounds.push(await network.round());
  }
  for (const { network } of runs) await network.close();

  for (const run of runs) yield* describe(run);
  const [small, large, old] = runs.map(({ rounds }) => rounds);
  const ratio = (a, b) => sum(a, "elapsed") / sum(b, "elapsed");
  const unit = "times";
  yield {
    work: "Time for each, 100,000 against 10,000",
    value: ratio(large, small),
    unit,
    limit: 1.3,
  };
  if (old === undefined) return;
  const each = old.map((round, index) => ratio([round], [small[index]]));
  const spread = [Math.min(...each), Math.max(...each)].map((one) => one.toFixed(2)).join(" to ");
  const work = `Rate against the baseline's (rounds: ${spread})`;
  yield { work, value: ratio(old, small), unit, least: 1.7 };
}

/** Counts the calls that wait for the disk, with strace. */
export async function* syncs(folder, { baseline }) {
  const sides = [
    { work: "Syncs for a sign-in", checkout: HERE, limit: 4 },
    ...(baseline === undefined ? [] : [{ work: "The same, baseline", checkout: baseline }]),
  ];
  for (const [index, { checkout, ...row }] of sides.entries()) {
    const trace = join(folder, `${index}.trace`);
    const calls = "trace=fsync,fdatasync,sync_file_range,syncfs,sync,msync";
    const strace = ["strace", "-f", "--seccomp-bpf", "-qq", "-e", calls, "-o", trace];
    const network = await startNetwork(checkout, join(folder, `${index}`), 10_000, strace);
    const counted = () => readFileSync(trace, "utf8").match(/sync\w*\(/g).length;
    const before = counted();
    const rounds = [await network.round(), await network.round(), await network.round()];
    // What a network puts off until it stops counts too.
    await network.close();
    const signIns = rounds.flatMap(({ times }) => times).length;
    yield { ...row, value: (counted() - before) / signIns, unit: "calls" };
  }
}

function* describe({ name, rounds }) {
  const times = rounds.flatMap((round) => round.times).sort((a, b) => a - b);
  const each = (what) => sum(rounds, what) / times.length;
  if (each("handshakes") < 1) throw new Error("a terminal made no full TLS handshake");
  const work = `${times.length.toLocaleString("en")} sign-ins, 4 at once, ${name}`;
  yield { work, value: 1000 / each("elapsed"), unit: "a second" };
  const value = times[Math.ceil(0.99 * times.length) - 1];
  yield { work: "Their 99th percentile", value, unit: "ms" };
  const cost = `Processor time for each, with its ${each("requests")} requests`;
  yield { work: cost, value: each("cpu"), unit: "ms" };
}

function sum(rounds, what) {
  return rounds.reduce((total, round) => total + round[what], 0);
}

async function startNetwork(checkout, home, size, wrapper = []) {
  const [program, ...args] = [...wrapper, process.execPath, NETWORK, checkout, home, `${size}`];
  const child = spawn(program, args, { stdio: ["ignore", "inherit", "inherit", "ipc"] });
  const ended = once(child, "exit");
  const failed = async () => {
    await ended;
    throw new Error(`the network of ${checkout} ended early`);
  };
  const answer = async () => (await Promise.race([once(child, "message"), failed()]))[0];
  await answer();
  return {
    round: () => (child.send("round"), answer()),
    close: () => (child.disconnect(), ended),
  };
}
