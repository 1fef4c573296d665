// The code on a card, translated as it is called. Loading or deleting a package makes a new
// program, so what a translation learned from the classes on the card stays true.
import { standardName } from "../../cap/package-names.ts";
import { CardletError } from "../../platform/errors.ts";
import { recordingResult } from "../api/sensitive-result/recording.ts";
import type { CardPort } from "../card-port.ts";
import type { Meter } from "../instruments.ts";
import { badBytecode } from "../exceptions.ts";
import { checkCall } from "../firewall.ts";
import { type HeapObject, RUNTIME } from "../heap/object.ts";
import type { CardCode, Machine } from "../machine.ts";
import { flowOf } from "../translate/decode.ts";
import type { Calls, Selector, Signature } from "../translate/emitter.ts";
import { translate } from "../translate/translate.ts";
import type { Api } from "./api.ts";
import {
  type CapPackage,
  type Code,
  type JavaType,
  type Method,
  type NativeMethod,
  type Result,
  Shape,
  wordsOf,
} from "./types.ts";

/** Sound code calls a method with one list of kinds. A bad caller must not spoil it for the others. */
const MAX_TRANSLATIONS = 4;
const CRYPTOGRAPHY = ["javacard.security", "javacardx.crypto"];

/** A method's function, for callers that give and take these kinds. */
interface Made {
  readonly parameters: string;
  readonly result: Result;
  readonly code: Code;
}

export class Program implements CardCode, Calls {
  readonly api: Api;
  readonly packages: readonly CapPackage[];
  readonly meter: Meter | undefined;
  readonly #functions = new Map<Method, readonly Made[]>();

  constructor(api: Api, packages: readonly CapPackage[], { instruments }: CardPort) {
    this.meter = instruments?.meter;
    this.api = api;
    this.packages = packages;
  }

  type(name: string): JavaType {
    const type = this.api.types.get(name);
    if (type === undefined) throw new Error(`the API has no class ${name}`);
    return type;
  }

  code(method: Method | undefined, parameters: string, result: Result): Code {
    if (method === undefined) throw badBytecode("a class lacks a method that was called");
    const known = this.#functions.get(method) ?? [];
    const found = known.find((one) => one.parameters === parameters && one.result === result);
    if (found !== undefined) return found.code;
    const actual = signatureOf(method).result;
    if (actual !== result && actual !== "never") {
      throw badBytecode(`${method.name} returns another kind of value than its caller takes`);
    }
    const code =
      known.find((one) => one.parameters === parameters)?.code ??
      this.#make(method, parameters, known);
    this.#functions.set(method, [...known, { parameters, result, code }]);
    return code;
  }

  /**
   * An abstract method, or one that only throws, has no instruction that tells its result. Any
   * implementation on the card that returns does, and if there is none, the call cannot return.
   */
  signatureOf(callee: Method | Selector): Signature | undefined {
    if ("native" in callee) return signatureOf(callee);
    let known: Signature | undefined;
    const types = this.packages.flatMap(({ types }) => [...types.values()]);
    for (const type of [callee.type, ...types.filter((type) => type.isA(callee.type))]) {
      const method = type.isInterface ? type.methods.get(callee.token) : resolve(type, callee);
      if (method === undefined) continue;
      known = signatureOf(method);
      if (known.result !== "never") break;
    }
    return known;
  }

  site(callee: Method | Selector, parameters: string, result: Result): { code: Code } {
    const link = (method?: Method): Code =>
      this.#metered(callee, this.code(method, parameters, result));
    if (!("native" in callee)) return new DispatchSite(callee, link);
    const site: { code: Code } = { code: (...values) => (site.code = link(callee))(...values) };
    return site;
  }

  /** Counts a call of the cryptographic API, under the name by which the applet makes it. */
  #metered(callee: Method | Selector, code: Code): Code {
    const { meter, api } = this;
    if (meter === undefined) return code;
    const { name = "" } =
      ("native" in callee ? callee : callee.type.findMethod(callee.token)) ?? {};
    const isCryptographic = api.packages.some(
      ({ aid, exports }) =>
        CRYPTOGRAPHY.includes(standardName(aid) ?? "") &&
        exports.some((known) => name.startsWith(`${known?.type.name ?? ""}.`)),
    );
    if (!isCryptographic || name.startsWith("CryptoException")) return code;
    const method = name.slice(0, name.indexOf("("));
    return (...values) => {
      meter.cryptographicCall(method);
      return code(...values);
    };
  }

  #make(method: Method, parameters: string, known: readonly Made[]): Code {
    if (method.native)
      return recordingResult(method, nativeCode(method, parameters), this.packages);
    if (new Set(known.map((one) => one.parameters)).size < MAX_TRANSLATIONS)
      return translate(method, parameters, this);
    throw badBytecode(`${method.name} is called with ever other kinds of arguments`);
  }
}

/** A virtual or interface call. Translated code uses `code` while the receiver's class is `type`. */
class DispatchSite {
  type: JavaType | undefined;
  code: Code = () => undefined;
  readonly #selector: Selector;
  readonly #link: (method?: Method) => Code;
  readonly #known = new Map<JavaType, Code>();

  constructor(selector: Selector, link: (method?: Method) => Code) {
    this.#selector = selector;
    this.#link = link;
  }

  find(vm: Machine, receiver: HeapObject): Code {
    const { type, owner } = receiver;
    if (type === this.type && owner === RUNTIME) return this.code;
    checkCall(vm, receiver, this.#selector.type);
    const code = this.#known.get(type) ?? this.#link(resolve(type, this.#selector));
    this.#known.set(type, code);
    // An array's owner does not tell whether it is locked.
    if (type.shape === Shape.Instance) [this.type, this.code] = [type, code];
    // The API checks what it is given against its caller's context, so that stays active.
    if (owner === vm.owner || owner === RUNTIME) return code;
    return (...values) => vm.as(owner, () => code(...values));
  }
}

function resolve(actual: JavaType, { type, token }: Selector): Method | undefined {
  return type.isInterface
    ? actual.findInterfaceMethod(type, token)
    : actual.findMethod(token, type.slot);
}

function signatureOf(method: Method): Signature {
  if (method.native) return { words: wordsOf(method.parameters), result: method.result };
  const result = method.isAbstract ? "never" : flowOf(method).result;
  return { words: method.argumentWords, result };
}

function nativeCode({ name, code, parameters }: NativeMethod, given: string): Code {
  if (given !== parameters) throw badBytecode(`${name} was called with the wrong arguments`);
  if (code === "abstract") throw badBytecode(`${name} is abstract, and was called`);
  if (code !== "lacking") return code;
  throw new CardletError("lacking-method", `the applet called ${name}, which the simulator lacks`, {
    hint: "docs/java-card-api.md lists what it has.",
  });
}
