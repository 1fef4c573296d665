// Jest's Node environment, with its commonest globals as constants. In a vm context each use of a
// global is a call into Node, which makes the parsers and the cryptography several times slower.
import { runInContext } from "node:vm";
import { TestEnvironment } from "jest-environment-node";

/** None that a test replaces, as fake timers do Date and setTimeout. */
const GLOBALS = `Array, ArrayBuffer, BigInt, Boolean, Buffer, DataView, Error, Float64Array, Int8Array,
  Int16Array, Int32Array, JSON, Map, Math, Number, Object, Promise, Reflect, RegExp, Set,
  SharedArrayBuffer, String, Symbol, TypeError, Uint8Array, Uint16Array, Uint32Array, WeakMap, WeakSet,
  isNaN, parseInt`;

export default class extends TestEnvironment {
  async setup() {
    await super.setup();
    runInContext(`const { ${GLOBALS} } = globalThis;`, this.getVmContext());
  }
}
