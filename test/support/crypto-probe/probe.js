// The host's end of CryptoProbe.java: the card's cryptographic API as JavaScript objects.
//
//   const digest = await api.MessageDigest.getInstance(4, false);
//   const hash = await digest.doFinal(message, OUT);
//
// Bytes stand for an array, an offset and a length. A Java exception rejects, with its name or its
// reason as the message. Plain JavaScript, so that programs can use it too.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { capSources } from "../../../applet/cap-sources.js";

export const PROBE = capSources().find((source) => source.package === "probe.crypto");
export const MEMORY_SIZE = 6144;
const [NULL, LOCAL, MEMORY_SLOT] = [-1, -2, -3];
const SLOTS = 64;

/** The array that holds a command's data, for calls with offsets of their own. */
export const MEMORY = { slot: MEMORY_SLOT };
/** An array and an offset to write to. The call then gives as many bytes as the method returns. */
export const OUT = Symbol("out");

/** Bytes on the card that a call may change. `bytes` has them afterwards. */
export class Area {
  constructor(bytes) {
    this.bytes = Buffer.from(bytes);
  }

  /** The array, and `offset` in this area. */
  at(offset = 0) {
    return { area: this, start: offset, rest: [] };
  }

  /** The same, and a length. */
  part(offset = 0, length = this.bytes.length - offset) {
    return { area: this, start: offset, rest: [length] };
  }
}

/** Bytes as an array and an offset, with no length. */
export const at = (bytes) => new Area(bytes).at();

const REASONS = [
  undefined,
  [0, "ILLEGAL_VALUE", "UNINITIALIZED_KEY", "NO_SUCH_ALGORITHM", "INVALID_INIT", "ILLEGAL_USE"],
  { 2: "NO_TRANSIENT_SPACE", 3: "ILLEGAL_TRANSIENT", 5: "NO_RESOURCE" },
];
const EXCEPTIONS = [
  undefined,
  ..."Crypto System Transaction NullPointer ArrayIndexOutOfBounds Security ClassCast Other"
    .split(" ")
    .map((name) => `${name}Exception`),
];

export class JavaException extends Error {}

const CASE = /case (\d+): \/\/ (\w+)([.#])(\w+)(?:: (\w+))?\n([^;]*)/g;
export const METHODS = PROBE.files
  .flatMap((file) => [...readFileSync(file, "utf8").replaceAll("\r", "").matchAll(CASE)])
  .map(([, number, owner, mark, name, gives, code]) => ({
    number: Number(number),
    owner,
    isStatic: mark === ".",
    name,
    gives,
    words: code.match(/\bin\.\w+\(/g)?.length ?? 0,
  }));
const METHODS_OF = new Map(METHODS.map(({ owner }) => [owner, []]));
for (const method of METHODS) METHODS_OF.get(method.owner).push(method);

/** `card` has the probe selected. `used` is how many slots hold objects from before. */
export function connect(card, used = 0) {
  let queue;

  function invoke(owner, name, receiver, values) {
    const count = values.reduce((sum, value) => sum + wordCount(value), 0);
    const method = METHODS_OF.get(owner).find((one) => one.name === name && one.words === count);
    assert(method, `the probe has no ${owner}.${name} with ${count} arguments`);
    const slot = !method.gives ? NULL : name === "open" && !api.storeOneShots ? LOCAL : used++;
    const object = method.gives && objectIn(slot % SLOTS, method.gives);
    const call = { method, receiver, slot: slot % SLOTS, values, object };
    queue?.push(call);
    if (queue) return object;
    return exchange(card, [call]).then(([result]) => {
      if (typeof result === "string") throw new JavaException(result);
      return result;
    });
  }

  function members(owner, isStatic, slot) {
    const object = {};
    for (const method of METHODS_OF.get(owner)) {
      if (method.isStatic !== isStatic) continue;
      object[method.name] = (...values) => invoke(owner, method.name, slot, values);
    }
    return object;
  }

  const objectIn = (slot, owner) => Object.assign(members(owner, false, slot), { slot, owner });

  const api = {
    card,
    /** Tries to keep what `open` gives in an array, as no applet may. */
    storeOneShots: false,
    /** The same object, as this connection reaches it. */
    again: ({ slot, owner }) => objectIn(slot, owner),
    /** What an applet of another package has handed to the probe. */
    lent: (owner) => objectIn(LOCAL, owner),
    /**
     * Sends the calls that `script` makes in one command, where an object is given at once. Gives
     * the result of each, or the message of its exception.
     */
    async together(script) {
      const calls = (queue = []);
      script();
      queue = undefined;
      return exchange(card, calls);
    },
  };
  for (const owner of METHODS_OF.keys()) api[owner] = members(owner, true, NULL);
  return api;
}

function wordCount(value) {
  if (value instanceof Uint8Array) return 3;
  if (value === OUT) return 2;
  return value?.area ? 2 + value.rest.length : 1;
}

/** Puts the calls, and then their bytes, into the image of the probe's array. */
function layOut(calls) {
  const image = Buffer.alloc(MEMORY_SIZE, 0xee);
  let end = calls.reduce((sum, { method }) => sum + 8 + 2 * method.words, 0);
  const [start, areas] = [end, new Map()];
  // A gap shows a write that runs over.
  const reserve = (length) => (end += length + 8) - length - 4;
  const put = (bytes) => {
    const offset = reserve(bytes.length);
    image.set(bytes, offset);
    return offset;
  };
  let position = 0;
  for (const call of calls) {
    const words = call.values.flatMap((value) => {
      if (value instanceof Uint8Array) return [MEMORY_SLOT, put(value), value.length];
      if (value === OUT) {
        const input = call.values.find((other) => other instanceof Uint8Array);
        return [MEMORY_SLOT, (call.output = reserve((input?.length ?? 0) + 528))];
      }
      if (!value?.area) return value === null ? NULL : (value.slot ?? Number(value));
      if (!areas.has(value.area)) areas.set(value.area, put(value.area.bytes));
      return [MEMORY_SLOT, areas.get(value.area) + value.start, ...value.rest];
    });
    call.position = position;
    const next = call === calls.at(-1) ? 0 : position + 8 + 2 * words.length;
    for (const word of [next, call.method.number, call.receiver, call.slot, ...words]) {
      position = image.writeUInt16BE(word & 0xffff, position);
    }
  }
  assert(end <= MEMORY_SIZE, "the calls do not fit into one command");
  return { image: image.subarray(0, end), start, areas };
}

async function exchange(card, calls) {
  const { image, start, areas } = layOut(calls);
  const header = Buffer.of(0x80, 0x10, 0, 0, 0, image.length >> 8, image.length);
  const response = Buffer.from(
    await card.transmit(Buffer.concat([header, image, Buffer.alloc(2)])),
  );
  assert.equal(response.subarray(-2).toString("hex"), "9000");
  // What a call may change is copied to `image`, so that the two must then be equal.
  const take = (offset, length) => {
    response.copy(image, offset, offset, offset + length);
    return response.subarray(offset, offset + length);
  };
  for (const [area, offset] of areas) area.bytes = take(offset, area.bytes.length);
  const results = calls.map(({ position, output, object }) => {
    const [outcome, value] = [2, 4].map((field) => response.readInt16BE(position + field));
    if (outcome !== 0) return REASONS[outcome]?.[value] ?? EXCEPTIONS[outcome];
    if (object) return value ? object : null;
    return output === undefined ? value : take(output, value);
  });
  const failed = results.some((result) => typeof result === "string");
  const untouched = image.subarray(start).equals(response.subarray(start, -2));
  assert(failed || untouched, "a method wrote outside its output");
  return results;
}
