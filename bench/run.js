// cardlet beside its peers, as a Markdown table: `npm run bench -- [NAME...]`.
// It needs what the interop suite needs. A missed target is reported; a wrong answer ends the run.
import { cpus, loadavg, totalmem } from "node:os";
import { measure, median, ROUNDS } from "./measure.js";
import { stopPeers } from "./peers/start.js";
import { computation, heapSize } from "./rows/bytecode.js";
import { cryptography } from "./rows/cryptography.js";
import { keyPair, sign } from "./rows/p256.js";
import { pcscd } from "./rows/pcscd.js";
import { wholeProcess } from "./rows/process.js";
import { reedSolomon } from "./rows/reed-solomon.js";
import { scp03Card, scp03Host } from "./rows/scp03.js";
import { tearing } from "./rows/tear.js";
import { accessToken, coldStart, fork, keyset } from "./rows/token-cap.js";

/**
 * Each gives a list of comparisons: `{ work, cardlet, peers: [{ name, round, faster | within }] }`.
 * `cardlet` and `round` do one round, check its answers, and give the seconds for one operation.
 */
const ROWS = new Map([
  ["sign", sign],
  ["key-pair", keyPair],
  ["scp03-card", scp03Card],
  ["scp03-host", scp03Host],
  ["computation", computation],
  ["cryptography", cryptography],
  ["keyset-cap", keyset],
  ["access-token-cap", accessToken],
  ["cold-start", coldStart],
  ["fork", fork],
  ["heap-size", heapSize],
  ["tear", tearing],
  ["pcscd", pcscd],
  ["process", wholeProcess],
  ["reed-solomon", reedSolomon],
]);

const names = process.argv.length > 2 ? process.argv.slice(2) : [...ROWS.keys()];
const unknown = names.find((name) => !ROWS.has(name));
if (unknown !== undefined) {
  console.error(
    `error: no benchmark is named ${unknown}\nChoose from: ${[...ROWS.keys()].join(" ")}`,
  );
  process.exit(2);
}

console.log(
  `${cpus().length} x ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, ` +
    `load ${loadavg()[0]}, Node ${process.version}, OpenSSL ${process.versions.openssl}.\n` +
    `Medians of ${ROUNDS} interleaved rounds, and the least and greatest ratio of a round.\n`,
);
printRow("Work", "cardlet", "Peer", "Ratio (spread)", "Target", "Met");
printRow(...Array(6).fill("---"));
for (const name of names) {
  try {
    for (const comparison of await ROWS.get(name)()) await compare(comparison);
  } finally {
    await stopPeers();
  }
}

async function compare({ work, cardlet, peers, bytes }) {
  const [ours, ...others] = await measure([cardlet, ...peers.map(({ round }) => round)]);
  const show = (times) => (bytes ? throughput(bytes, median(times)) : duration(median(times)));
  for (const [index, { name, faster, within }] of peers.entries()) {
    const theirs = others[index];
    const ratios = ours.map((time, round) =>
      faster ? theirs[round] / time : time / theirs[round],
    );
    const ratio = median(ratios);
    const spread = `${figure(Math.min(...ratios))} to ${figure(Math.max(...ratios))}`;
    printRow(
      work,
      show(ours),
      `${name}: ${show(theirs)}`,
      `${figure(ratio)} times as ${faster ? "fast" : "long"} (${spread})`,
      faster ? `at least ${faster}` : `at most ${within}`,
      (faster ? ratio >= faster : ratio <= within) ? "yes" : "no",
    );
  }
}

function printRow(...cells) {
  console.log(`| ${cells.join(" | ")} |`);
}

function figure(value) {
  return value < 100 ? value.toPrecision(3) : value.toFixed(0);
}

function duration(seconds) {
  return seconds < 1e-3 ? `${figure(seconds * 1e6)} µs` : `${figure(seconds * 1e3)} ms`;
}

function throughput(bytes, seconds) {
  return `${figure(bytes / seconds / 1e6)} MB/s`;
}
