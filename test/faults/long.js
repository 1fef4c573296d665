// The long fault runs, on dist/: node test/faults/long.js [RUN...] [--seed N] [--size N]
import { randomInt } from "node:crypto";
import { parseArgs } from "node:util";

/** In steps, operations, kills, rounds and rounds. */
const SIZES = { model: 100_000, interleave: 20_000, kill: 200, disk: 5, race: 10 };

const { parts, seed, size } = readArguments();
for (const part of parts) {
  const options = { seed, size: size ?? SIZES[part] };
  const started = performance.now();
  try {
    const summary = await (await import(`./${part}.js`))[part](options);
    const seconds = Math.round((performance.now() - started) / 1000);
    console.log(`${part}: ${summary} (seed ${seed}, ${seconds} s)`);
  } catch (error) {
    console.error(`${part} failed:`, error);
    console.error(
      `To repeat: node test/faults/long.js ${part} --seed ${seed} --size ${options.size}`,
    );
    process.exitCode = 1;
  }
}

function readArguments() {
  try {
    const options = { seed: { type: "string" }, size: { type: "string" } };
    const { values, positionals } = parseArgs({ options, allowPositionals: true });
    const unknown = positionals.find((part) => !Object.hasOwn(SIZES, part));
    if (unknown !== undefined) throw new Error(`there is no run called ${unknown}`);
    for (const [name, value] of Object.entries(values)) {
      if (!/^[1-9]\d*$/.test(value)) throw new Error(`--${name} takes a whole number from 1`);
    }
    return {
      parts: positionals.length > 0 ? positionals : Object.keys(SIZES),
      seed: values.seed ?? randomInt(1, 2 ** 31),
      size: values.size && Number(values.size),
    };
  } catch (error) {
    console.error(`error: ${error.message}`);
    console.error(`Usage: long.js [${Object.keys(SIZES).join("|")}] [--seed N] [--size N]`);
    process.exit(2);
  }
}
