// Steps and checks that the cases share.
import assert from "node:assert/strict";
import { Type } from "./codes.js";
import { at, OUT } from "./probe.js";

const text = (bytes) => Buffer.from(bytes).toString("hex");

export async function gives(call, bytes) {
  assert.equal(text(await call), text(bytes));
}

/** The message of the exception that a call ends with, or else its result. */
export const outcome = (call) => call.catch((error) => error.message);

export async function throws(exception, call) {
  assert.equal(await outcome(call), exception);
}

export async function secretKey(api, type, bytes) {
  const key = await api.KeyBuilder.buildKey(type, 8 * bytes.length, false);
  await key.setKey(type === Type.HMAC ? bytes : at(bytes));
  return key;
}

/** Makes an object of the class `of` with getInstance, and calls its init. */
export async function ready(of, algorithm, ...init) {
  const engine = await of.getInstance(...[algorithm].flat(), false);
  await engine.init(...init);
  return engine;
}

/** Cuts `bytes` at each of `cuts`. */
export function pieces(bytes, ...cuts) {
  return [0, ...cuts].map((start, i) => bytes.subarray(start, cuts[i]));
}

/** A cipher's whole output when it gets `parts` one by one. */
export async function cipherInParts(cipher, parts) {
  const output = [];
  for (const part of parts.slice(0, -1)) output.push(await cipher.update(part, OUT));
  return Buffer.concat([...output, await cipher.doFinal(parts.at(-1), OUT)]);
}

/** Gives all but the last of `parts` to `update`, and returns that one. */
export async function allButLast(engine, parts) {
  for (const part of parts.slice(0, -1)) await engine.update(part);
  return parts.at(-1);
}

/**
 * A case for each of the ways in which an algorithm can be asked for: by its `code` if it has one,
 * and by its `parts`. `rule` gets the API and getInstance's arguments.
 */
export function inBothForms(name, { code, parts }, rule) {
  const cases = {};
  if (code !== undefined) cases[name] = (api) => rule(api, [code]);
  if (parts !== undefined) cases[`${name}, asked for by its parts`] = (api) => rule(api, parts);
  return cases;
}

/** Joins the cases that `make` gives for each of `rows`. */
export const forEach = (rows, make) => Object.assign({}, ...rows.map(make));
