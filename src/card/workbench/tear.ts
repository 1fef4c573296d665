// Tear testing: the power is cut at every write of a run, and a check looks at what each cut left.
import { setImmediate } from "node:timers/promises";
import { inspect, isDeepStrictEqual } from "node:util";
import type { ResettableCard } from "../../apdu/transport.ts";
import { systemRandom } from "../../crypto/random.ts";
import { toHex } from "../../platform/bytes.ts";
import { badOption, CardletError, errorMessage } from "../../platform/errors.ts";
import { type Card, SimulatedCard } from "../card.ts";

/** A card in memory never waits for anything, so without pauses Ctrl-C would not be heard. */
const CUTS_AT_ONCE = 64;
/** Enough answers of an unsteady check to tell which of its bytes are random. */
const UNSTEADY_LOOKS = 8;
/** For an answer as a text that is its alone. JSON would make all maps and sets look alike. */
const WHOLE = { depth: null, maxArrayLength: null, maxStringLength: null, sorted: true };

export interface TearTest<Answer> {
  /** Sends the commands to tear. It runs once for each cut, and must send the same ones each time. */
  run(card: ResettableCard): Promise<unknown>;
  /** Looks at a card that has just been reset. Leave random bytes out of what it gives. */
  check(card: ResettableCard): Promise<Answer>;
  /** Whether an outcome is sound after all, such as a PIN try that is spent. */
  accept?: ((outcome: Outcome<Answer>) => boolean) | undefined;
  onProgress?: ((done: number, total: number) => void) | undefined;
}

/** What one or more cuts in one command left. */
export interface Outcome<Answer> {
  /** Counts the APDUs of the run from 0. */
  readonly command: number;
  /** Its CLA, INS, P1 and P2 in hex. */
  readonly header: string;
  readonly before: Answer;
  readonly after: Answer;
  /** The check's answer, or the error that it threw. */
  readonly found: Answer | { readonly error: string };
  /** Counts the command's writes from 1. Each of these was the last that was done. */
  readonly writes: number[];
  /** Where those are: a Java line, or the name of a TypeScript applet's value. */
  readonly places: string[];
}

export interface TearReport<Answer> {
  readonly cuts: number;
  /** How many of the commands that write also change the check's answer. With 0 it may be blind. */
  readonly noticed: number;
  readonly torn: Outcome<Answer>[];
}

interface Stretch<Answer> extends Pick<Outcome<Answer>, "command" | "header" | "before" | "after"> {
  /** The run's writes before this command, and the command's own. */
  readonly start: number;
  readonly count: number;
}

/** Works on forks, so `card` stays as it is. */
export async function tear<Answer>(
  card: Card,
  test: TearTest<Answer>,
): Promise<TearReport<Answer>> {
  if (!(card instanceof SimulatedCard)) throw badOption("only a simulated card can be torn");
  if (typeof test.run !== "function" || typeof test.check !== "function")
    throw badOption("a tear test needs the functions run and check");
  // Every run draws the same random bytes, and so does the same writes.
  const origin = card.forkSeeded(systemRandom(32));
  await origin.start();
  const stretches = await survey(origin, test);
  const cuts = stretches.reduce((sum, { count }) => sum + count, 0);
  const torn: Outcome<Answer>[] = [];
  for (const { start: earlier, count, ...stretch } of stretches) {
    const outcomes = new Map<string, Outcome<Answer>>();
    for (let write = 1; write <= count; write++) {
      const { found, place } = await cutAt(origin, earlier + write, test);
      if (!isDeepStrictEqual(found, stretch.before) && !isDeepStrictEqual(found, stretch.after)) {
        const key = inspect(found, WHOLE);
        const outcome = outcomes.get(key) ?? { ...stretch, found, writes: [], places: [] };
        outcomes.set(key, outcome);
        outcome.writes.push(write);
        if (!outcome.places.includes(place)) outcome.places.push(place);
      }
      test.onProgress?.(earlier + write, cuts);
      if ((earlier + write) % CUTS_AT_ONCE === 0) await setImmediate();
    }
    for (const outcome of outcomes.values())
      if (test.accept?.(outcome) !== true) torn.push(outcome);
  }
  const noticed = stretches.filter(({ before, after }) => !isDeepStrictEqual(before, after)).length;
  return { cuts, noticed, torn };
}

/** A whole run: the commands that write, each with the check's answer before and after it. */
async function survey<Answer>(
  origin: SimulatedCard,
  test: TearTest<Answer>,
): Promise<Stretch<Answer>[]> {
  const card = origin.fork();
  const stretches: Stretch<Answer>[] = [];
  let [commands, written, before] = [0, 0, await steadyAnswer(origin, test)];
  await test.run({
    atr: card.atr,
    reset: () => card.reset(),
    async transmit(apdu) {
      const response = await card.transmit(apdu);
      const [command, count] = [commands++, card.writes - written];
      if (count === 0) return response;
      const [header, after] = [toHex(apdu.subarray(0, 4)), await steadyAnswer(card, test)];
      stretches.push({ command, header, before, after, start: written, count });
      [written, before] = [card.writes, after];
      return response;
    },
  });
  if (commands > 0) return stretches;
  throw badOption(
    "the run sent no command to its card",
    "Use the card that run is given, and await each command.",
  );
}

/** A check that shows random bytes would find every cut torn. */
async function steadyAnswer<Answer>(card: SimulatedCard, test: TearTest<Answer>): Promise<Answer> {
  const look = (): Promise<Answer> => test.check(card.forkSeeded(systemRandom(32), true));
  const answers = [await look(), await look()];
  if (isDeepStrictEqual(answers[0], answers[1])) return answers[0] as Answer;
  while (answers.length < UNSTEADY_LOOKS) answers.push(await look());
  throw new CardletError(
    "unsteady-check",
    "the check answers differently each time on the same card",
    {
      hint: "Leave the random bytes out of its answer.",
      cause: answers,
    },
  );
}

async function cutAt<Answer>(
  origin: SimulatedCard,
  write: number,
  test: TearTest<Answer>,
): Promise<{ found: Outcome<Answer>["found"]; place: string }> {
  const card = origin.forkSeeded(undefined, true);
  const cut = card.watchCut(write);
  // A run that tries again must not bring the power back.
  const reset = (): Uint8Array => (cut.place === undefined ? card.reset() : card.atr);
  try {
    await test.run({ atr: card.atr, reset, transmit: (apdu) => card.transmit(apdu) });
  } catch (error) {
    if (cut.place === undefined) throw error;
  }
  if (cut.place === undefined) {
    throw new CardletError("unsteady-run", `the run did not reach its write ${write} again`, {
      hint: "It must send the same commands each time.",
    });
  }
  card.reset();
  try {
    return { found: await test.check(card), place: cut.place };
  } catch (error) {
    return { found: { error: errorMessage(error) }, place: cut.place };
  }
}
